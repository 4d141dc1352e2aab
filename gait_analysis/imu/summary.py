"""The figures that describe a whole recording."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, SIDES, Summary
from gait_analysis.core.modes import GAIT_MODES, LEVEL, MODES, WALK
from gait_analysis.core.statistics import describe_strides
from gait_analysis.imu.bouts import FEWEST_STRIDES, LONGEST_PAUSE_S, SAME_CONTACT_S, bout_of
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.pipeline import SensorResult
from gait_analysis.imu.registry import is_on_leg
from gait_analysis.symmetry import assess_symmetry
from gait_analysis.symmetry.assessment import PARAMETERS

_LEAST_AGREEMENT = 0.6  # A sensor that shares fewer of its contacts with the better ones has a wrong side or clock.
_EXTREME_ASYMMETRY = 0.12  # A TSI this far from 0.5 is rare even after a stroke.


def summarize(
    events: pd.DataFrame,
    strides: pd.DataFrame,
    track: pd.DataFrame,
    bouts: pd.DataFrame,
    turns: pd.DataFrame,
    modes: pd.DataFrame,
    sensors: Mapping[str, SensorResult],
    agreement: Mapping[str, dict[str, float]],
    device_side: str,
) -> Summary:
    """Counts and distance cover all bouts. Means and symmetry are those of the `main_mode`; `modes` has each mode's."""
    landing = np.asarray(events.event) == INITIAL_CONTACT
    contacts = Counter(zip(np.asarray(events.side)[landing], np.asarray(events.source)[landing], strict=True))
    one_leg = len({side for side, _ in contacts}) == 1 and all(is_on_leg(source) for _, source in contacts)
    one_leg &= not any(sensor.findings.details.get("counts_both_legs") for sensor in sensors.values())
    steps_per_contact = 2 if one_leg else 1
    walked = bout_of(bouts, track.t.to_numpy()[1:], SAME_CONTACT_S, LONGEST_PAUSE_S / 2) >= 0
    distance = float(np.hypot(np.diff(track.x), np.diff(track.y))[walked].sum())
    walking_s = float((bouts.t_end.to_numpy() - bouts.t_start.to_numpy()).sum())
    mode = main_mode(strides)
    figures = _describe_mode(strides, mode, device_side)
    cadence, speed = figures["cadence_steps_min"], figures["speed_m_s"]
    if math.isnan(cadence) and walking_s:
        cadence = 60 * steps_per_contact * (contacts.total() - len(bouts)) / walking_s
    if math.isnan(speed) and distance:
        speed = distance / (steps_per_contact * contacts.total()) * cadence / 60
    by_mode = _time_in_modes(modes, strides)
    for name, entry in by_mode.items():
        if name in GAIT_MODES and entry["stride_count"]:
            entry |= figures if name == mode else _describe_mode(strides, name, device_side)
    return {
        "step_count": steps_per_contact * contacts.total(),
        "distance_m": distance if distance or not contacts else math.nan,
        **figures,
        "speed_m_s": speed,
        "cadence_steps_min": cadence,
        "device_side": device_side,
        "walking_s": walking_s,
        "bout_count": len(bouts),
        "turn_count": len(turns),
        "mode": mode,
        "modes": by_mode,
        "sensors": {name: _describe(sensor) | agreement[name] for name, sensor in sensors.items()},
        "warnings": _warnings(contacts, one_leg, sensors) + _doubts(figures["tsi"], agreement),
    }


def main_mode(strides: pd.DataFrame) -> str:
    """The mode that stands for a recording: level walking if it has four steady strides, else the commonest gait.

    Empty if there is no stride.
    """
    names = np.asarray(strides["mode"])
    steady, counts = Counter(names[strides.steady.to_numpy()].tolist()), Counter(names.tolist())
    level = [mode for mode in (LEVEL, WALK) if steady[mode] >= FEWEST_STRIDES]
    gaits = [mode for mode in GAIT_MODES if mode in counts]
    return max(level or gaits or counts, key=counts.__getitem__, default="")


def _describe_mode(strides: pd.DataFrame, mode: str, device_side: str) -> Summary:
    """Means and symmetry over the mode's steady strides, or over all of its strides if hardly any are steady."""
    own, sides = np.asarray(strides["mode"]) == mode, np.asarray(strides.side)
    steady = own & strides.steady.to_numpy()
    chosen = steady if steady.sum() >= FEWEST_STRIDES else own
    figures = describe_strides(strides[chosen], sorted(set(sides[chosen])))
    # The other strides stay as empty rows, so that only neighbours in time are paired.
    names = {*PARAMETERS, "stride_time_s"} & set(strides.columns)
    columns = {name: np.where(chosen, strides[name].to_numpy(), np.nan) for name in names}
    symmetry = assess_symmetry(columns | {"side": sides}, device_side=device_side)
    indices = {name: symmetry[name]["value"] for name in ("tsi", "ssi")}
    return {**figures, **indices, "symmetry": symmetry}


def _time_in_modes(modes: pd.DataFrame, strides: pd.DataFrame) -> dict[str, Summary]:
    names, durations_s = modes["mode"].to_numpy(), modes.t_end.to_numpy() - modes.t_start.to_numpy()
    counts = Counter(np.asarray(strides["mode"]))
    return {
        mode: {"duration_s": float(durations_s[names == mode].sum()), "stride_count": counts[mode]}
        for mode in MODES
        if mode in names or mode in counts
    }


def _describe(sensor: SensorResult) -> dict[str, object]:
    contacts = sum(event.kind == INITIAL_CONTACT for event in sensor.findings.events)
    recorded_s = sum(sensor.ends) - sum(sensor.starts)
    return {"rate_hz": sensor.rate_hz, "recorded_s": recorded_s, "contacts": contacts, **sensor.findings.details}


def _warnings(contacts: Counter[tuple[str, str]], one_leg: bool, sensors: Mapping[str, SensorResult]) -> list[str]:
    """`contacts` are counted by their side and their source."""
    if not contacts:
        return ["no walking was found"]
    warnings = [
        f"{name}: found no step; was it worn?" for name, sensor in sensors.items() if not sensor.findings.events
    ]
    if one_leg:
        warnings.append("only one leg was measured: the step count is twice its contacts, and symmetry is not known")
    # For each side, the segment that timed most of its contacts.
    segments = {side: segment_of(source) for (side, source), _ in reversed(contacts.most_common()) if side in SIDES}
    if len(set(segments.values())) > 1:
        warnings.append("the two sides were timed by different placements, which can bias the step times and TSI")
    if "thigh" in segments.values():
        warnings.append("a thigh times contacts only roughly, so the TSI can be wrong by 0.05; it gives no lengths")
    return warnings


def _doubts(tsi: float, agreement: Mapping[str, dict[str, float]]) -> list[str]:
    doubts = [
        f"{name}: only {figures['contacts_matched']:.0%} of contacts agree with the better placed sensors; "
        "check its side and clock"
        for name, figures in agreement.items()
        if figures and figures["contacts_matched"] < _LEAST_AGREEMENT
    ]
    if abs(tsi - 0.5) > _EXTREME_ASYMMETRY:
        condition = "both sides' sensors share one clock" if len(agreement) > 1 else "the sensor's placement is right"
        doubts.append(f"a TSI of {tsi:.2f} is extreme; it is right only if {condition}")
    return doubts
