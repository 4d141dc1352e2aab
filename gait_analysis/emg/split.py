"""Divides a recording's time into a fitting, a validation and a test part, in that order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gait_analysis.conventions import Array
from gait_analysis.emg.types import EmgRecording
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import listed

FITTING, VALIDATION, TEST = PARTS = ("fitting", "validation", "test")
# The end of the data is kept for the test, unless whole subjects are.
_TEST_SHARE = 0.25
# This share of the rest, at its end, is kept for validation.
_VALIDATION_SHARE = 0.2


@dataclass(frozen=True)
class Split:
    """For each trial, its subject and name, and the times on its clock at which validation and test start."""

    trials: tuple[tuple[str, str], ...]
    borders: Array

    def parts(self, trial: int, t: Array) -> NDArray[np.str_]:
        """The one of `PARTS` in which each time [s] of this trial lies."""
        return np.array(PARTS)[np.searchsorted(self.borders[trial], t, "right")]

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table of predicted angles with the column `part`."""
        parts = np.empty(len(table), object)
        for key, rows in table.groupby(["subject", "trial"]).indices.items():
            parts[rows] = self.parts(self.trials.index(key), table.t.to_numpy()[rows])
        return table.assign(part=parts)


def split_by_time(recording: EmgRecording, test_subjects: Sequence[str] = ()) -> Split:
    """Lay the trials end to end, and split them into the parts for fitting, validation and test.

    The test part is the last quarter, or all of `test_subjects`. The last fifth of the rest is for validation.
    """
    if not recording.timed:
        raise BadInput("the recording has no times, which training needs; give its sampling rate")
    if not recording.joints:
        raise BadInput("the recording has no joint angles; name their columns or their file")
    if unknown := [name for name in test_subjects if name not in recording.subjects]:
        raise BadInput(
            f"there is no subject {listed(unknown)}; the recording has {listed(recording.subjects) or 'none'}"
        )
    keys = tuple((trial.subject, trial.name) for trial in recording.trials)
    if len(set(keys)) < len(keys):
        raise BadInput("each trial of a subject needs a name of its own")
    left_out = np.array([trial.subject in test_subjects for trial in recording.trials])
    starts = np.array([trial.t[0] for trial in recording.trials])
    durations = np.array([trial.t[-1] - trial.t[0] for trial in recording.trials]) * ~left_out
    seen = durations.sum() * (1 if test_subjects else 1 - _TEST_SHARE)
    borders = np.add.outer(starts - np.cumsum(durations) + durations, [seen * (1 - _VALIDATION_SHARE), seen])
    if test_subjects:
        borders[:, 1] = np.inf
        borders[left_out] = -np.inf
    return Split(keys, borders)
