"""Scores the waist and phones against a reference. Shared by their benchmarks."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from wearables_scores import Score

from gait_analysis.conventions import INITIAL_CONTACT, TOE_OFF

# As in the Mobilise-D validation, contacts pair within a window of half a second, whatever their sides.
TOLERANCE_S = 0.25


def meta_of(folder: Path) -> dict:
    return json.loads((folder / "meta.json").read_text())


class WaistScore(Score):
    """Like `Score`, but the side is a result of its own."""

    def __init__(self) -> None:
        super().__init__()
        self.sides: list[bool] = []

    def add_events(self, found: pd.DataFrame, true: pd.DataFrame, windows) -> None:
        for kind in {INITIAL_CONTACT, TOE_OFF} & set(found.event) | {INITIAL_CONTACT}:
            own, expected = found[found.event == kind], true[true.event == kind]
            offsets = np.subtract.outer(own.t.to_numpy(float), expected.t.to_numpy())
            close = np.abs(offsets) <= TOLERANCE_S + 1e-9
            i, j = linear_sum_assignment(np.where(close, np.abs(offsets), 1e3))
            i, j = i[close[i, j]], j[close[i, j]]
            false = sum(any(a <= t <= b for a, b in windows) for t in np.delete(own.t.to_numpy(), i))
            self.hits[kind] += list(offsets[i, j])
            self.errors[kind] += len(expected) - len(j) + false
            if kind == INITIAL_CONTACT:
                self.sides += list(own.side.to_numpy()[i] == expected.side.to_numpy()[j])
                if "detected_at" in own:
                    self.delays[kind] += list(own.detected_at.to_numpy()[i] - expected.t.to_numpy()[j])

    def add_strides(self, found: pd.DataFrame, true: pd.DataFrame) -> None:
        super().add_strides(found.assign(side="either"), true.assign(side="either"))

    def figures(self) -> dict[str, float]:
        return super().figures() | ({"side right": np.mean(self.sides)} if self.sides else {})
