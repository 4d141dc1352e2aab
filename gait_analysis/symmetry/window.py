"""Symmetry over the last strides of a live walk, from whatever is fed in."""

import math
from bisect import insort
from collections import deque
from collections.abc import Iterator, Mapping
from operator import attrgetter

import numpy as np

from gait_analysis.conventions import ARM_JOINTS, INITIAL_CONTACT, LEG_JOINTS, OTHER_SIDE, SIDES, Array, Summary
from gait_analysis.core.contacts import ForceEvents
from gait_analysis.core.events import LONGEST_STEP_S, Event, step_times
from gait_analysis.core.strides import time_cycles
from gait_analysis.symmetry.assessment import assess_symmetry
from gait_analysis.symmetry.cycles import CYCLE_POINTS, normalize_cycles
from gait_analysis.symmetry.hip_events import HipEvents

# Where the events may come from, most trusted first.
_SOURCES = ("events", "forces", "joints")
_FROM_STRIDES = ("step_length_m", "clearance_m")
_KEPT_S = 4 * LONGEST_STEP_S
"""A signal is kept for two of the slowest strides, since the events that cut it may come late."""
_MOST_SAMPLES = 20_000
"""This bounds the memory of a signal whose clock hardly advances."""
_LONGEST_SILENCE_S = 0.1
"""A cycle with a longer gap is left out, and not interpolated."""
_CLOCK_RESET_S = 1.0
"""A stamp this much earlier than the last shows a new clock, and not a late message."""

_in_order = attrgetter("t", "side", "kind")


class _Signal:
    """The last seconds of one signal. Each stride is cut out once, as soon as the samples cover it."""

    def __init__(self) -> None:
        self.samples: deque[tuple[float, float]] = deque(maxlen=_MOST_SAMPLES)
        self._cycles: dict[tuple[float, float], Array] = {}

    def push(self, t: float, value: float) -> None:
        self.samples.append((t, value))
        while self.samples[0][0] < t - _KEPT_S:
            self.samples.popleft()

    def cycles(self, strides: list[tuple[float, float]]) -> Array:
        """A row for each stride; NaN if it is not covered yet, or the signal fell silent in it."""
        self._cycles = {stride: self._cycles[stride] for stride in strides if stride in self._cycles}
        due = [stride for stride in strides if stride not in self._cycles and stride[1] <= self.samples[-1][0]]
        if due and len(self.samples) > 1:
            t, values = np.array(self.samples).T
            values[1:][np.diff(t) > _LONGEST_SILENCE_S] = np.nan
            self._cycles.update(zip(due, normalize_cycles(t, values, *np.transpose(due)), strict=True))
        unknown = np.full(CYCLE_POINTS, np.nan)
        return np.array([self._cycles.get(stride, unknown) for stride in strides]).reshape(-1, CYCLE_POINTS)


class SymmetryWindow:
    """Takes events, strides, joint angles and ground forces in any mixture, each in its own order of time.

    Without given events it finds them in the forces, and without those in the hips. Each `add_` method returns
    whether the indices may have changed. A clock that jumps back starts the window afresh.
    """

    def __init__(self, strides: int = 10) -> None:
        self._strides = strides
        self._clear()

    def _clear(self) -> None:
        self._events: dict[str, list[Event]] = {source: [] for source in _SOURCES}
        self._measured: deque[dict[str, str | float]] = deque(maxlen=2 * self._strides)
        self._signals: dict[tuple[str, str], _Signal] = {}
        self._force_events = {side: ForceEvents(side) for side in SIDES}
        self._hip_events = {side: HipEvents(OTHER_SIDE[side]) for side in SIDES}

    def add_event(self, t: float, side: str, event: str) -> bool:
        """Take an `event` of one `side` at the time `t` [s]. One far earlier than the last starts a new walk."""
        earlier = [one.t for one in self._events["events"] if (one.side, one.kind) == (side, event)]
        if earlier and t < earlier[-1] - _CLOCK_RESET_S:
            self._clear()
        return self._note("events", Event(t, side, event))

    def add_stride(self, side: str, values: Mapping[str, float]) -> bool:
        """Take the `step_length_m` and `clearance_m` among the `values` of a stride of one `side`, where known."""
        row = {name: values.get(name, math.nan) for name in _FROM_STRIDES}
        self._measured.append({"side": side, **row})
        return any(map(math.isfinite, row.values()))

    def add_joints(self, t: float, angles: Mapping[str, float]) -> bool:
        """Angles [rad] by joint name; those without a partner on the other side are ignored."""
        changed = False
        for side in SIDES:
            for joint in (*LEG_JOINTS, *ARM_JOINTS):
                angle = angles.get(f"{side}_{joint}", math.nan)
                if self._push(side, joint, t, angle) and joint == "hip_flexion":
                    changed |= self._note("joints", self._hip_events[side].push(t, angle))
        return changed

    def add_force(self, t: float, side: str, forward_n: float, upward_n: float) -> bool:
        """Take one `side`'s ground reaction force, `forward_n` and `upward_n`, at the time `t` [s]."""
        self._push(side, "anterior_force", t, forward_n)
        taken = self._push(side, "vertical_force", t, upward_n)
        return taken and self._note("forces", self._force_events[side].push(t, upward_n))

    @property
    def source(self) -> str:
        """Where the events in use come from: the most trusted source that has not fallen behind."""
        last = {source: events[-1].t for source, events in self._events.items() if events}
        return next((source for source, t in last.items() if t > max(last.values()) - LONGEST_STEP_S), "")

    def indices(self, device_side: str = "right") -> Summary:
        """What `assess_symmetry` gives for the window."""
        steps = _steps(self._events.get(self.source, []))
        whole = steps["t_end"] > steps["t"]
        strides, sides = list(zip(steps["t"][whole], steps["t_end"][whole], strict=True)), steps["side"][whole]
        every = {key: signal.cycles(strides) for key, signal in self._signals.items()}
        cycles = {(side, name): rows[sides == side] for (side, name), rows in every.items()}
        height = None
        if all((side, "vertical_force") in every for side in SIDES):
            total = every["left", "vertical_force"] + every["right", "vertical_force"]
            height = _height_shape(total[sides == device_side])
        steps |= _loads(steps, cycles)
        names = [name for side, name in cycles if side == "left" and ("right", name) in cycles]
        curves = {name: {side: cycles[side, name] for side in SIDES} for name in names}
        found = assess_symmetry(steps, curves, height, device_side)
        measured = {name: [row[name] for row in self._measured] for name in ("side", *_FROM_STRIDES)}
        spatial = assess_symmetry(measured, device_side=device_side)
        ssi = spatial["ssi"]
        if math.isnan(ssi["value"]) and {"hip_flexion", "knee_flexion"} <= set(names):
            ssi = assess_symmetry({"side": sides, "step_length_m": _ankle_gaps(every)}, device_side=device_side)["ssi"]
        return found | {"ssi": ssi, "parameters": found["parameters"] | spatial["parameters"]}

    def _push(self, side: str, name: str, t: float, value: float) -> bool:
        if not math.isfinite(value):
            return False
        signal = self._signals.get((side, name))
        if signal and t <= signal.samples[-1][0]:
            if t > signal.samples[-1][0] - _CLOCK_RESET_S:
                return False
            self._clear()
        if (side, name) not in self._signals:
            self._signals[side, name] = _Signal()
        self._signals[side, name].push(t, value)
        return True

    def _note(self, source: str, found: Event | None) -> bool:
        events = self._events[source]
        if found is None or _in_order(found) in map(_in_order, events):
            return False
        insort(events, found, key=_in_order)
        contacts = [index for index, event in enumerate(events) if event.kind == INITIAL_CONTACT]
        del events[: max([len(events) - 8 * self._strides - 8, *contacts[-2 * self._strides - 1 :][:1], 0])]
        return found.kind == INITIAL_CONTACT and source == self.source


def _steps(events: list[Event]) -> dict[str, np.ndarray]:
    """A row for each contact: the step that ends there, and the stride that starts there."""
    t = np.array([event.t for event in events if event.kind == INITIAL_CONTACT])
    sides = np.array([event.side for event in events if event.kind == INITIAL_CONTACT], str)
    step = step_times(sides, t)
    # If a detector misses both contacts of a stride, the feet still take turns, but that step outlasts a usual stride.
    if np.isfinite(strides := step[:-1] + step[1:]).any():
        step[step > np.nanmedian(strides)] = np.nan
    later = np.append(step, [np.nan, np.nan])
    end = np.where(np.isfinite(later[1:-1] + later[2:]), np.append(t, [np.nan, np.nan])[2:], np.nan)
    return {"side": sides, "t": t, "t_end": end, **time_cycles(events, sides, t, end), "step_time_s": step}


def _loads(steps: Mapping[str, np.ndarray], cycles: Mapping[tuple[str, str], Array]) -> dict[str, Array]:
    peak, impulse = np.full((2, len(steps["t"])), np.nan)
    for side in SIDES:
        if (side, "vertical_force") in cycles:
            rows, force = (steps["side"] == side) & (steps["t_end"] > steps["t"]), cycles[side, "vertical_force"]
            peak[rows], impulse[rows] = force.max(axis=1), force[:, :-1].mean(axis=1) * steps["stride_time_s"][rows]
    return {"peak_force_n": peak, "impulse_n_s": impulse}


def _ankle_gaps(cycles: Mapping[tuple[str, str], Array]) -> Array:
    """How far apart the ankles are as each cycle starts, in lengths of a thigh, which a shank is taken to equal.

    A distance does not depend on the pelvis' tilt, which joint angles do not tell.
    """
    ankles = []
    for side in SIDES:
        hip, knee = (cycles[side, joint][:, 0] for joint in ("hip_flexion", "knee_flexion"))
        ankles.append(np.exp(1j * hip) + np.exp(1j * (hip - knee)))
    return np.abs(ankles[0] - ankles[1])


def _height_shape(total_force: Array) -> Array:
    """The COM's height over each stride, up to a factor: integrating twice divides harmonic k by −k²."""
    spectrum = np.fft.rfft(total_force[:, :-1])
    spectrum[:, 0] = 0
    spectrum[:, 1:] /= -(np.arange(1, spectrum.shape[1]) ** 2)
    return np.pad(np.fft.irfft(spectrum), ((0, 0), (0, 1)), mode="wrap")


def flatten(indices: Summary) -> Iterator[tuple[str, float]]:
    """Named numbers such as `tsi`, `tsi_low` and `knee_flexion_magnitude`, from the result of `assess_symmetry`."""
    estimates = {name: found for name, found in indices.items() if "value" in found}
    for name, group in (*indices["parameters"].items(), *indices["curves"].items()):
        estimates |= {f"{name}_{index}": found for index, found in group.items() if index not in SIDES}
    for name, found in estimates.items():
        yield from ((name, found["value"]), (f"{name}_low", found["low"]), (f"{name}_high", found["high"]))
