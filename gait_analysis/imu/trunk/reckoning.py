"""Pedestrian dead reckoning: turns the steps of a walk into strides and moves."""

import math
from collections import Counter
from types import SimpleNamespace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gait_analysis.conventions import Array
from gait_analysis.core.signals import Indices
from gait_analysis.imu.estimator import Findings, Move, Stride, Wearer
from gait_analysis.imu.segment.attitude import turn_between
from gait_analysis.imu.step_length import CARRYING_MODES, WAIST, StepFeatures, named_model
from gait_analysis.imu.trunk.carrying import carrying_modes
from gait_analysis.imu.trunk.contacts import SIDE_NAMES, STEP_S, UNKNOWN
from gait_analysis.imu.trunk.motion import tilt_between
from gait_analysis.imu.trunk.steps import LONGEST_STEP_S, NO_STEPS, Steps

_KEPT_STEPS = 8  # Apart from the full bounce, a step's length depends on no more steps than these.
_FULL_BOUNCE_STEPS = 120  # The walker's own full bounce is taken from the last minute or so.
_FULL_BOUNCE_QUANTILE = 0.8  # It is this quantile, since most steps in daily life are not full ones.
_TYPICAL_BOUNCE_M = 0.03  # An adult bounces this much at a comfortable pace.
_SHORTEST_STRIDE_M = 0.15  # A stride that seems shorter made no arc from which its length could be told.
_NEW_GRIP_RAD = math.radians(40)  # A phone that tilts this much from one step to the next is being moved.
_BENDING_RAD = math.radians(20)  # A body that bends this much in a stride is no pendulum.
_PIVOT_RAD = math.radians(80)  # A body that turns this much in a stride is no pendulum either.


class Reckoner:
    """A step is finished when the next one comes or the walk ends, since its length depends on the arcs on both sides.

    Each finished step's features are appended to `features`, if given.
    """

    def __init__(self, placement: str, wearer: Wearer, features: list[StepFeatures] | None = None) -> None:
        self._placement, self._height_m, self._features = placement, wearer.height_m, features
        self._models = {mode: named_model(wearer.step_length, mode, wearer.asymmetric_steps) for mode in CARRYING_MODES}
        self._models.update(wearer.step_length_models)
        self._recent, self._unfinished = NO_STEPS, False
        self._bounces: Array = np.empty(0)

    def push(self, new: Steps, quiet_until_s: float, findings: Findings) -> None:
        """Take the `new` steps, and learn that no other came until `quiet_until_s` [s]."""
        if not len(new) and not self._unfinished:
            return
        steps, first = np.concatenate([self._recent, new]), len(self._recent) - self._unfinished
        ends_walk = np.diff(steps["t"], append=quiet_until_s) > LONGEST_STEP_S * steps["stretch"]
        if len(new):
            self._place(steps, ends_walk)
        self._recent, self._unfinished = steps[-_KEPT_STEPS:], not ends_walk[-1]
        rows = np.arange(first, len(steps) - self._unfinished)
        if len(rows):
            self._finish(steps, rows, rows + ~ends_walk[rows], findings)

    def _place(self, steps: Steps, ends_walk: np.ndarray) -> None:
        """Number the new steps within their walks, and add up the sensor's turns about the vertical."""
        rows = np.arange(len(steps))
        starts = np.where(np.append(False, ends_walk[:-1]), rows, -steps["number"][0])
        steps["number"] = rows - np.maximum.accumulate(starts)
        turns = np.nan_to_num(turn_between(steps["attitude"][:-1], steps["attitude"][1:]))
        if self._placement != WAIST:
            turns[tilt_between(steps["up"][:-1], steps["up"][1:]) > _NEW_GRIP_RAD] = 0.0
        steps["heading_rad"][1:] = steps["heading_rad"][0] + np.cumsum(turns)

    def _finish(self, steps: Steps, rows: Indices, following: Indices, findings: Findings) -> None:
        """Report the steps in `rows`. The row `following` each is the next step of its walk, or else its own."""
        features = self._measure(steps, rows, following)
        if self._features is not None:
            self._features += map(StepFeatures, *(column.tolist() for column in vars(features).values()))
        if self._placement != WAIST:
            findings.extend(Findings(details={"carrying_steps": Counter(features.carrying.tolist())}))
        asymmetric = np.zeros(len(rows), bool)
        for mode in set(features.carrying.tolist()):
            own, model = features.carrying == mode, self._models[mode]
            steps["length_m"][rows[own]] = model.length_m(features, self._height_m)[own]
            asymmetric[own] = model.is_asymmetric
        t, heading, course, joined = steps["t"], steps["heading_rad"], steps["course_rad"], steps["number"][rows] > 0
        # Pelvis and arm turn to and fro, so the course lies between the headings at two successive contacts.
        course[rows] = (heading[rows] + heading[np.where(joined, rows - 1, following)]) / 2
        turn, length = course[rows] - course[np.maximum(rows - 1, 0)], steps["length_m"][rows]
        start = np.where(joined, t[rows - 1], t[rows] - STEP_S)
        columns = start, t[rows], length * np.cos(turn), length * np.sin(turn), np.zeros(len(rows)), turn
        findings.moves += map(Move, *(column.tolist() for column in columns))
        closing = steps["number"][rows] > 1
        findings.strides += _strides(steps, rows[closing], asymmetric[closing], self._placement)

    def _measure(self, steps: Steps, rows: Indices, following: Indices) -> SimpleNamespace:
        """The fields of `StepFeatures` in their order, as columns."""
        t, number, stretch = steps["t"], steps["number"][rows], steps["stretch"][rows]
        before, first = rows - (number > 0), rows - np.minimum(number, 2)
        last = np.where(number > 1, rows, following)
        step_s = np.where(last > first, (t[last] - t[first]) / np.maximum(last - first, 1), STEP_S)
        bounce, hip_bounce = (
            2 / (1 / (steps[arc][rows] + 1e-9) + 1 / (steps[arc][following] + 1e-9)) for arc in ("arc_m", "hip_arc_m")
        )
        dips = np.sqrt(steps["dip_m"]) + 1e-9
        return SimpleNamespace(
            t=t[rows],
            side=SIDE_NAMES[steps["side"][rows]],
            carrying=carrying_modes(self._placement, steps, rows - number, following),
            frequency_hz=1 / step_s,
            acceleration_range_m_s2=(steps["range_m_s2"][rows] + steps["range_m_s2"][before]) / 2,
            bounce_m=bounce,
            # The slower the walk, the less of its bounce rises above the drift, so the less it counts.
            vigour=np.minimum(bounce / self._full_bounce(bounce, stretch), 1.0) ** (1 / (2 * stretch)),
            time_share=np.where(number > 1, (t[rows] - t[before]) / (2 * step_s), 0.5),
            dip_share=dips[rows] / (dips[rows] + dips[before]),
            hip_bounce_m=hip_bounce,
        )

    def _full_bounce(self, bounces: Array, stretch: Array) -> Array:
        """The bounce of a full step [m], as it is known after each of the new `bounces`.

        A high bounce may mean long steps or a springy arm, so the latest steps' quantile and the typical value
        get equal weight. The typical value falls with the tempo, for which the step frequency already accounts.
        """
        known = np.concatenate([np.full(_FULL_BOUNCE_STEPS - 1 - len(self._bounces), np.inf), self._bounces, bounces])
        counts = np.minimum(len(self._bounces) + 1 + np.arange(len(bounces)), _FULL_BOUNCE_STEPS)
        self._bounces = np.append(self._bounces, bounces)[1 - _FULL_BOUNCE_STEPS :]
        latest = np.sort(sliding_window_view(known, _FULL_BOUNCE_STEPS), axis=1)
        own = latest[np.arange(len(bounces)), (_FULL_BOUNCE_QUANTILE * counts).astype(int)]
        typical = _TYPICAL_BOUNCE_M / stretch
        return np.sqrt(np.maximum(own, typical / 2) * typical)


def _strides(steps: Steps, rows: Indices, asymmetric: np.ndarray, source: str) -> list[Stride]:
    """The strides that the steps in `rows` close: where the sides alternate, or without sides at every second step."""
    first, middle, last = (steps.take(rows - back) for back in (2, 1, 0))
    side = last["side"]
    closes = np.where(side == UNKNOWN, last["number"] % 2 == 0, (first["side"] == side) & (middle["side"] != side))
    a, b, bend = middle["length_m"], last["length_m"], last["course_rad"] - middle["course_rad"]
    turn = last["heading_rad"] - first["heading_rad"]
    length = np.hypot(a + b * np.cos(bend), b * np.sin(bend))
    length[length < _SHORTEST_STRIDE_M] = np.nan
    length[(np.abs(turn) > _PIVOT_RAD) | (tilt_between(first["up"], last["up"]) > _BENDING_RAD)] = np.nan
    turn[np.isnan(last["attitude"][:, 0])] = np.nan
    step_length = np.where(asymmetric, length * b / (a + b + 1e-12), np.nan)
    columns = SIDE_NAMES[side], first["t"], last["t"], length, turn, step_length
    return [
        Stride(name, start, end, length_m, turn_rad, step_length_m=step_m, source=source)
        for name, start, end, length_m, turn_rad, step_m in zip(*(one[closes].tolist() for one in columns), strict=True)
    ]
