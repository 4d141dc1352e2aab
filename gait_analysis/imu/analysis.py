"""Analysis of a whole recording."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from operator import attrgetter

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from gait_analysis.conventions import HEIGHT_RANGE_M, INITIAL_CONTACT, MASS_RANGE_KG, SIDES, Array, Summary
from gait_analysis.core.events import event_columns
from gait_analysis.core.modes import GAIT_MODES, WALK
from gait_analysis.core.signals import Indices
from gait_analysis.core.strides import stride_columns
from gait_analysis.errors import BadInput, require_range
from gait_analysis.imu.agreement import compare, complete_strides
from gait_analysis.imu.bouts import SAME_CONTACT_S, bout_of, find_bouts
from gait_analysis.imu.device_sensors import LONGEST_SWING_S
from gait_analysis.imu.estimator import Findings, Move, Wearer, segment_of
from gait_analysis.imu.fusion import Fusion, in_order
from gait_analysis.imu.joints.chain import sensors_of
from gait_analysis.imu.joints.motion import SensorMotion, event_times
from gait_analysis.imu.joints.offline import Kinematics, measure_kinematics
from gait_analysis.imu.joints.step_length import BOTH_LEGS, step_lengths
from gait_analysis.imu.joints.zeros import zero_warnings
from gait_analysis.imu.modes.timeline import mode_table, modes_at
from gait_analysis.imu.outline import Outline
from gait_analysis.imu.pipeline import SensorResult, analyze_sensors
from gait_analysis.imu.registry import is_on_leg, rank
from gait_analysis.imu.step_length import REFERENCE_HEIGHT_M
from gait_analysis.imu.summary import summarize
from gait_analysis.imu.trunk.condensing import outlines_of
from gait_analysis.imu.trunk.doubts import speed_doubts, step_doubts
from gait_analysis.imu.turns import find_turns, headings
from gait_analysis.recording.types import Recording

_Columns = dict[str, np.ndarray]

_FEWEST_CONTACTS = 3  # Fewer contacts of the legs in a row are a shuffle, and no bout.
_STRAIGHT_RAD = math.radians(20)  # A steady stride turns less than this.
_USUAL_TIME = 2 / 3, 3 / 2  # Its time lies between these multiples of the median of its bout, side and mode.
_USUAL_LENGTH = 0.7, 3 / 2  # Its length lies between these.


@dataclass(frozen=True)
class WearableAnalysis:
    """The tables and figures that `gait analyze` writes. NaN stands for a value that is not known."""

    events: pd.DataFrame
    strides: pd.DataFrame
    track: pd.DataFrame
    bouts: pd.DataFrame
    turns: pd.DataFrame
    summary: Summary
    modes: pd.DataFrame = field(default_factory=lambda: mode_table({}, {}, causal=False))
    kinematics: Kinematics = field(default_factory=Kinematics)
    outlines: list[Outline] = field(default_factory=list)
    """Offline, the slow motion of the waist, or else of a pocket or a thigh, in each unbroken stretch."""

    @property
    def angles(self) -> pd.DataFrame:
        """`t` [s] and the angles [rad] of the joints between neighbouring sensors; empty if there are none."""
        return self.kinematics.angles


def analyze_recording(
    recording: Recording, *, causal: bool = False, device_side: str = "right", wearer: Wearer | None = None
) -> WearableAnalysis:
    """Find events, strides, bouts, turns and the path in all of a recording's sensors.

    Args:
        recording: The samples. A sensor that cannot be used is left out with a warning.
        causal: Report what the live estimators would have, each event with the time of its detection.
        device_side: The side whose step TSI and SSI describe.
        wearer: What is known about the person. A height or mass that it leaves out is the recording's.

    Raises:
        BadInput: No sensor can be used, or an argument is out of range.
    """
    if device_side not in SIDES:
        raise BadInput(f"the device's side must be left or right, not {device_side!r}")
    wearer = (wearer or Wearer()).completed_from(recording)
    sensors, warnings = _analyze_sensors(recording, wearer, causal)
    fused = _fuse(sensors, causal)
    timed = event_columns(fused.events, *(["detected_at"] if causal else []), "source")
    contacts = timed["t"][timed["event"] == INITIAL_CONTACT]
    # The waist and phones report a step only once it is proven to belong to a walk, so two of theirs are one.
    fewest = _FEWEST_CONTACTS if any(map(is_on_leg, sensors)) else 2
    bouts = find_bouts(contacts, _common_gaps(sensors), 1 if causal else fewest)
    findings = {placement: sensor.findings for placement, sensor in sensors.items()}
    agreement = {placement: compare(placement, own, fused) for placement, own in findings.items()}
    if not causal:
        fused.strides = complete_strides(fused.strides, findings)
    columns = stride_columns(fused.events, fused.strides)
    modes, track = _modes(sensors, causal), _track(fused.moves)
    outlines = [] if causal else _outlines(sensors, bool(fused.moves))
    turns = find_turns(headings(outlines, fused.moves, modes), contacts)
    # The strides and moves are in the tables now. As objects, those of a day would take another 80 MB.
    for found in (fused, *findings.values()):
        found.strides, found.moves = [], []
    strides = _table(*_in_bouts(_with_modes(columns, modes), bouts))
    events = _table(timed, np.flatnonzero(causal | (bout_of(bouts, timed["t"], LONGEST_SWING_S) >= 0)))
    jointed = [name for name, one in sensors.items() if len(one.up)]
    wrong = [name for name in sensors_of(jointed) if sensors[name].wrong_gyroscope]
    warnings += [f"{name}: its joints have no angles, since its gyroscope is in doubt" for name in wrong]
    motions = {name: _motion(sensors[name]) for name in sensors_of(set(jointed) - set(wrong))}
    kinematics = measure_kinematics(motions, modes, causal)
    if not causal and set(BOTH_LEGS) <= set(kinematics.pitches):
        measured = step_lengths(strides, kinematics, wearer.height_m or REFERENCE_HEIGHT_M)
        strides["step_length_m"] = np.where(np.isnan(measured), strides.step_length_m, measured)
    summary = summarize(events, strides, track, bouts, turns, modes, sensors, agreement, device_side)
    summary["warnings"] = [*recording.warnings, *warnings, *summary["warnings"], *kinematics.warnings]
    summary["warnings"] += step_doubts(events, bouts) + speed_doubts(strides, summary, wearer)
    summary["warnings"] += zero_warnings(kinematics, strides, modes)
    summary |= {"angles": kinematics.summary} if kinematics.summary else {}
    summary = {"causal": causal, **summary}
    return WearableAnalysis(events, strides, track, bouts, turns, summary, modes, kinematics, outlines)


def _analyze_sensors(recording: Recording, wearer: Wearer, causal: bool) -> tuple[dict[str, SensorResult], list[str]]:
    if wearer.height_m is not None:
        require_range("the height", wearer.height_m, *HEIGHT_RANGE_M, "m")
    if wearer.mass_kg is not None:
        require_range("the mass", wearer.mass_kg, *MASS_RANGE_KG, "kg")
    # The filters' matrices are small: further BLAS threads only spin.
    with _thread_pools().limit(limits=1, user_api="blas"):
        return analyze_sensors(recording.imus, wearer, causal)


@cache
def _thread_pools() -> ThreadpoolController:
    """Finding them takes as long as analysing a short walk."""
    return ThreadpoolController()


def _fuse(sensors: Mapping[str, SensorResult], causal: bool) -> Findings:
    """The findings that count."""
    if len(sensors) == 1:
        (sensor,) = sensors.values()
        return Findings(sensor.findings.events, sensor.findings.strides, sensor.findings.moves)
    # Offline it is known which sensors never find a step, such as one left on a table.
    working = {name for name, one in sensors.items() if causal or one.findings.events}
    fusion = Fusion(sensors, lambda placement, t: placement in working and sensors[placement].covers(t, causal))
    return fusion.take(in_order({name: one.findings for name, one in sensors.items()}, causal))


def _motion(sensor: SensorResult) -> SensorMotion:
    t, force, rates = sensor.samples.t, sensor.samples.acceleration, sensor.samples.angular_velocity
    assert rates is not None
    return SensorMotion(t, force, rates, sensor.up, *event_times(sensor.findings.events))


def _table(columns: _Columns, rows: Indices) -> pd.DataFrame:
    """A frame of those `rows`. Equal texts are one object, since one for each row would take 80 MB for a day."""

    def shared(texts: np.ndarray) -> pd.Series:
        names, codes = _codes(texts)
        return pd.Series(np.array(names, object)[codes], dtype=str)

    chosen = ((name, values[rows]) for name, values in columns.items())
    return pd.DataFrame({name: shared(values) if values.dtype.kind == "U" else values for name, values in chosen})


def _codes(texts: np.ndarray) -> tuple[list[str], Indices]:
    """The few different `texts`, and each one's place among them. This is quicker than sorting or hashing them."""
    names, codes = list[str](), np.full(len(texts), -1)
    while len(texts) and codes[first := codes.argmin()] < 0:
        codes[texts == texts[first]] = len(names)
        names.append(str(texts[first]))
    return names, codes


def _outlines(sensors: Mapping[str, SensorResult], has_path: bool) -> list[Outline]:
    """Those of the waist or a pocket; or else of a thigh, if no path shows the turns."""
    for name in sorted(sensors, key=rank):
        if sensors[name].findings.outlines:
            return sensors[name].findings.outlines
    thighs = [one.samples for name, one in sensors.items() if segment_of(name) == "thigh" and not has_path]
    return next((outlines_of(samples) for samples in thighs if samples.angular_velocity is not None), [])


def _modes(sensors: Mapping[str, SensorResult], causal: bool) -> pd.DataFrame:
    # Offline, a sensor that never finds a step while others do, such as one left on a table, has no say.
    # Nor has one whose gyroscope is wrong.
    working = {name: one for name, one in sensors.items() if causal or one.findings.events} or sensors
    working = {name: one for name, one in working.items() if causal or not one.wrong_gyroscope} or working
    stretches = {name: list(zip(one.starts, one.ends, strict=True)) for name, one in sensors.items()}
    return mode_table({name: one.findings.modes for name, one in working.items()}, stretches, causal)


def _with_modes(strides: _Columns, modes: pd.DataFrame) -> _Columns:
    """A stride to which its estimator gave no mode takes the gait of its time, or else counts as walking."""
    then = modes_at(modes, (strides["t_start"] + strides["t_end"]) / 2)
    fallback = np.where(np.isin(then, GAIT_MODES), then, WALK)
    return strides | {"mode": np.where(strides["mode"] == "", fallback, strides["mode"])}


def _common_gaps(sensors: Mapping[str, SensorResult]) -> Array:
    """The times at which the last running sensor stops."""
    stretches = np.array(sorted(pair for one in sensors.values() for pair in zip(one.starts, one.ends, strict=True)))
    covered_until = np.maximum.accumulate(stretches[:, 1])[:-1]
    return covered_until[stretches[1:, 0] > covered_until]


def _in_bouts(strides: _Columns, bouts: pd.DataFrame) -> tuple[_Columns, Indices]:
    """The `strides` with their `bout` and whether they are `steady`, and the rows within bouts in the order of time.

    A steady stride is straight, has the usual time and length for its bout, side and mode, and is not its side's last.
    """
    bout = bout_of(bouts, strides["t_end"], SAME_CONTACT_S, SAME_CONTACT_S)
    (sides, side), (modes, mode) = _codes(strides["side"]), _codes(strides["mode"])
    of_side = pd.Series(bout * len(sides) + side)
    last = ~of_side.duplicated(keep="last") & (of_side.groupby(of_side).transform("size") > 2)
    measures = np.column_stack([strides["stride_time_s"], strides["length_m"]])
    medians = pd.DataFrame(measures).groupby(of_side * len(modes) + mode).transform("median")
    time, size = (measures / medians.to_numpy()).T
    usual = (time >= _USUAL_TIME[0]) & (time <= _USUAL_TIME[1]) & np.isin(modes, GAIT_MODES)[mode]
    odd = (size < _USUAL_LENGTH[0]) | (size > _USUAL_LENGTH[1]) | (np.abs(strides["turn_rad"]) > _STRAIGHT_RAD)
    order = np.argsort(strides["t_end"], kind="stable")
    return strides | {"bout": bout, "steady": usual & ~(last.to_numpy() | odd)}, order[bout[order] >= 0]


def _track(moves: list[Move]) -> pd.DataFrame:
    """The poses that `fusion.advance` gives one by one."""
    parts = attrgetter("t_end", "forward_m", "left_m", "up_m", "turn_rad")
    origin = [(move.t_start, 0, 0, 0, 0) for move in moves[:1]]
    t, forward, left, up, turn = np.array([*origin, *map(parts, moves)], float).reshape(-1, 5).T
    heading = np.cumsum(turn)
    place = np.cumsum((forward + 1j * left) * np.exp(1j * (heading - turn)))
    return pd.DataFrame({"t": t, "x": place.real, "y": place.imag, "z": np.cumsum(up), "heading_rad": heading})
