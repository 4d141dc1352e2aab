"""A walk with known synergies and angles, and a stored model of it."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

from gait_analysis.emg.types import EmgRecording, EmgTrial

MUSCLES = ("vastus", "gluteus", "soleus", "gastrocnemius", "tibialis", "hamstrings")
JOINTS = ("right_hip_flexion", "right_knee_flexion")
PEAKS = (0.1, 0.45, 0.8)
WEIGHTS = np.array([[1, 0.7, 0, 0, 0.3, 0], [0, 0.2, 1, 0.8, 0, 0], [0, 0, 0, 0, 0.8, 1]])
# Written by `gait emg train` from the table of walk(40, seed=0), with --hidden 8 --members 2 --horizon 0.05.
STORED_MODEL = Path(__file__).with_name("emg_model_v1.json")


def walk(seconds=20, rate_hz=500, seed=0):
    """Raw EMG with an offset and a motion artefact, at a cadence that wanders."""
    rng = np.random.default_rng(seed)
    t = np.arange(seconds * rate_hz) / rate_hz
    phase = 0.9 * t + 0.15 * np.sin(0.7 * t + seed)
    levels = np.exp(8 * (np.cos(2 * np.pi * (phase[:, None] - PEAKS)) - 1)) @ WEIGHTS + 0.02
    emg = levels * rng.standard_normal(levels.shape) + 3 + 0.3 * np.sin(2 * np.pi * 2 * t)[:, None]
    angles = np.column_stack([0.4 * np.cos(2 * np.pi * phase), np.exp(5 * (np.cos(2 * np.pi * (phase - 0.72)) - 1))])
    return SimpleNamespace(
        t=t,
        emg=emg,
        angles=angles,
        contacts=np.interp(np.arange(1, int(phase[-1]) + 1), phase, t),
        recording=EmgRecording(MUSCLES, JOINTS, (EmgTrial(t, emg, angles),), raw=True),
        table=pd.DataFrame(np.column_stack([t, emg, angles]), columns=["time", *MUSCLES, *JOINTS]).round(5),
    )


def r2(measured, predicted):
    return 1 - np.mean((measured - predicted) ** 2, axis=0) / np.var(measured, axis=0)
