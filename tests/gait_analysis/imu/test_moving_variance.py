import numpy as np
import pytest

from gait_analysis.imu import Wearer, analyze_recording
from gait_analysis.recording import read_recording
from gait_analysis.recording.types import ImuSeries, Recording

PAPER = Wearer(foot_detector="moving_variance")


def foot(lifts):
    """Still, but for half a second of shaking after each lift."""
    t = np.arange(0, 16, 0.005)
    swinging = ((t[:, None] > lifts) & (t[:, None] < lifts + 0.5)).any(axis=1)
    return ImuSeries(t, np.outer(9.81 + 8 * swinging * np.sin(40 * t), [0.6, 0, 0.8]))


@pytest.mark.parametrize("causal", [False, True])
def test_steps_are_the_ends_of_flat_foot(causal):
    left = 2 + 1.2 * np.arange(10)
    recording = Recording({"left_foot": foot(left), "right_foot": foot(left + 0.46 * 1.2)})
    analysis = analyze_recording(recording, wearer=PAPER, causal=causal)
    assert analysis.events.t[analysis.events.side == "left"].to_numpy() == pytest.approx(left - 0.05, abs=0.03)
    assert analysis.summary["tsi"] == pytest.approx(0.46, abs=0.01)
    assert any("flat foot" in warning for warning in analysis.summary["warnings"])


def test_it_agrees_with_the_default_detector_on_a_real_walk(gait_data):
    recording = read_recording(gait_data / "imu/gaitmap_ms/walk")
    paper, default = (analyze_recording(recording, wearer=wearer).summary for wearer in (PAPER, Wearer()))
    for name in ("step_count", "cadence_steps_min"):
        assert paper[name] == pytest.approx(default[name], rel=0.03)
