"""Scores events and strides against a reference. Shared by the benchmarks of leg sensors."""

import json
import os
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from gait_analysis.conventions import INITIAL_CONTACT, TOE_OFF
from gait_analysis.imu.estimator import segment_of
from gait_analysis.recording import Recording, read_recording

TOLERANCE_S = 0.1


def folders(pattern: str) -> list[Path]:
    return sorted(path for path in Path(os.environ["GAIT_DATA"], "imu").glob(pattern) if path.is_dir())


read_once = cache(read_recording)


def only(recording: Recording, *segments: str) -> Recording:
    return replace(recording, imus={name: imu for name, imu in recording.imus.items() if segment_of(name) in segments})


def show(title: str, rows: dict, decimals: int = 3) -> None:
    print(f"\n{title}\n{pd.DataFrame.from_dict(rows, orient='index').round(decimals).to_string(na_rep='')}", flush=True)


@dataclass
class Score:
    """Pools recordings. Events pair one to one by side; an unpaired one is false only where the reference is whole."""

    hits: dict = field(default_factory=lambda: {INITIAL_CONTACT: [], TOE_OFF: []})
    errors: dict = field(default_factory=lambda: {INITIAL_CONTACT: 0, TOE_OFF: 0})
    delays: dict = field(default_factory=lambda: {INITIAL_CONTACT: [], TOE_OFF: []})
    lengths: list = field(default_factory=list)
    loops: list = field(default_factory=list)

    def add_folder(self, folder: Path, events: pd.DataFrame, strides: pd.DataFrame, track=None) -> None:
        meta = json.loads((folder / "meta.json").read_text())
        if (folder / "truth_events.csv").exists():
            self.add_events(events, pd.read_csv(folder / "truth_events.csv"), meta["truth_windows"])
        if (folder / "truth_strides.csv").exists():
            self.add_strides(strides, pd.read_csv(folder / "truth_strides.csv"))
        if track is not None and meta.get("final_position_m") == [0, 0, 0]:
            self.loops.append(np.hypot(*track[["x", "y"]].iloc[-1]) / meta["nominal_distance_m"])

    def add_events(self, found: pd.DataFrame, true: pd.DataFrame, windows) -> None:
        for (side, kind), expected in true.groupby(["side", "event"]):
            own = found[(found.side == side) & (found.event == kind)]
            offsets = np.subtract.outer(own.t.to_numpy(float), expected.t.to_numpy())
            close = np.abs(offsets) <= TOLERANCE_S + 1e-9
            i, j = linear_sum_assignment(np.where(close, np.abs(offsets), 1e3))
            i, j = i[close[i, j]], j[close[i, j]]
            unpaired = np.delete(own.t.to_numpy(), i)
            self.hits[kind] += list(offsets[i, j])
            self.errors[kind] += len(expected) - len(j) + sum(any(a <= t <= b for a, b in windows) for t in unpaired)
            if "detected_at" in own:
                self.delays[kind] += list(np.maximum(own.detected_at.to_numpy()[i] - expected.t.to_numpy()[j], 0))

    def add_strides(self, found: pd.DataFrame, true: pd.DataFrame) -> None:
        """A stride is found if one with a length shares more than half of the longer one's time."""
        for stride in true.itertuples():
            own = found[(found.side == stride.side) & found.length_m.notna()]
            shared = own.t_end.clip(upper=stride.t_end) - own.t_start.clip(lower=stride.t_start)
            share = shared / (own.t_end - own.t_start).clip(lower=stride.t_end - stride.t_start)
            self.lengths.append(own.length_m[share.idxmax()] - stride.length_m if (share > 0.5).any() else np.nan)

    def figures(self) -> dict[str, float]:
        figures = {}
        for kind, name in ((INITIAL_CONTACT, "contact"), (TOE_OFF, "toe-off")):
            if hits := self.hits[kind]:
                figures[f"{name} F1"] = 2 * len(hits) / (2 * len(hits) + self.errors[kind])
                figures[f"{name} ms"] = 1000 * np.mean(np.abs(hits))
            if self.delays[kind]:
                figures[f"{name} delay ms"] = 1000 * np.mean(self.delays[kind])
        if np.isfinite(self.lengths).any():
            figures["strides found"] = np.isfinite(self.lengths).mean()
            figures["length cm"] = 100 * np.nanmean(np.abs(self.lengths))
        if self.loops:
            figures["loop %"] = 100 * np.mean(self.loops)
        return figures
