"""The table of steps on which a step-length model is fitted."""

from dataclasses import astuple, fields

import pandas as pd

from gait_analysis.errors import BadInput
from gait_analysis.imu.estimator import Wearer
from gait_analysis.imu.sampling import split_at_gaps, usable_samples
from gait_analysis.imu.step_length import TRUNK_PLACEMENTS, StepFeatures
from gait_analysis.imu.trunk.tracker import analyze
from gait_analysis.recording.types import Recording


def step_features(recording: Recording, placement: str) -> pd.DataFrame:
    """One row for each step that the sensor finds offline, with the fields of `StepFeatures` as columns."""
    usable = [name for name in TRUNK_PLACEMENTS if name in recording.imus]
    if placement not in usable:
        raise BadInput(
            f"step features need a sensor at one of {', '.join(TRUNK_PLACEMENTS)}, "
            f"and this recording has {', '.join(usable) or 'none'}: cannot use {placement!r}"
        )
    steps: list[StepFeatures] = []
    for stretch in split_at_gaps(usable_samples(recording.imus[placement])):
        analyze(placement, Wearer(), stretch, steps)
    types = {field.name: field.type for field in fields(StepFeatures)}
    return pd.DataFrame(map(astuple, steps), columns=list(types)).astype(types)
