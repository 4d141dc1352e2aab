"""`gait/state`: all of `Phases` in one stamped message, so that a listener never joins parts of different instants."""

import math
from dataclasses import fields

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from gait_analysis.conventions import SIDES
from gait_analysis.core.phases import Phases, Pose
from gait_analysis.nodes.messages import diagnostic_values, to_diagnostics, to_seconds

STATE_TOPIC = "gait/state"
_FORMAT_VERSION = "1"
_MOMENT = "_moment"
_POSE_KEYS = {f"pose_{field.name}": field.name for field in fields(Pose)}


def to_state_message(t: float, phases: Phases) -> DiagnosticArray:
    """The message for the `phases` at `t` [s]. What is not known is left out."""
    numbers = {"mode_confidence": phases.mode_confidence, "relative_stride": phases.relative_stride}
    for side, (phase, rate) in phases.estimated.items():
        numbers |= {f"{side}_phase": phase, f"{side}_rate": rate}
    numbers |= {f"{side}_confidence": chance for side, chance in phases.estimated_confidence.items()}
    if phases.pose:
        numbers |= {key: getattr(phases.pose, name) for key, name in _POSE_KEYS.items()}
    numbers |= {joint + _MOMENT: moment for joint, moment in phases.moments.items()}
    values: dict[str, object] = {"format_version": _FORMAT_VERSION, "mode": phases.mode}
    values["unseen_side"] = phases.unseen_side
    values |= {key: number for key, number in numbers.items() if math.isfinite(number)}
    level = DiagnosticStatus.WARN if phases.problem else DiagnosticStatus.OK
    return to_diagnostics(t, "gait", values, level, phases.problem)


def from_state_message(message: DiagnosticArray) -> tuple[float, Phases]:
    """The time [s] and the phases in `message`. One that cannot be read gives no phase, and says why in `problem`."""
    t = to_seconds(message.header.stamp)
    values = diagnostic_values(message.status[0]) if message.status else {}
    if values.get("format_version") != _FORMAT_VERSION:
        return t, Phases({}, f"{STATE_TOPIC} must have the format_version {_FORMAT_VERSION}")
    try:
        return t, _phases_of(values, message.status[0].message)
    except KeyError as error:
        return t, Phases({}, f"{STATE_TOPIC} lacks the key {error}")
    except ValueError as error:
        return t, Phases({}, f"{STATE_TOPIC} holds text in place of a number: {error!s:.80}")


def _phases_of(values: dict[str, str], problem: str) -> Phases:
    sides = [side for side in SIDES if f"{side}_phase" in values]
    return Phases(
        {side: (float(values[f"{side}_phase"]), float(values[f"{side}_rate"])) for side in sides},
        problem,
        {side: float(values[f"{side}_confidence"]) for side in SIDES if f"{side}_confidence" in values},
        Pose(*(float(values[key]) for key in _POSE_KEYS)) if "pose_t" in values else None,
        float(values.get("relative_stride", math.nan)),
        values.get("unseen_side", ""),
        values.get("mode", ""),
        float(values.get("mode_confidence", math.nan)),
        {key.removesuffix(_MOMENT): float(text) for key, text in values.items() if key.endswith(_MOMENT)},
    )
