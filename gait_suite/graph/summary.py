"""The figures and warnings of a run of the graph."""

from typing import Any

import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT
from gait_suite.graph.recorded import Recorded, lost_messages
from gait_suite.graph.supervisor import GraphOutcome

# A run at less than this share of real time, or of a slower pace that was asked for, is reported as too slow.
_REAL_TIME = 0.98


def summarize(recorded: Recorded, outcome: GraphOutcome, paired: pd.DataFrame) -> dict[str, Any]:
    """The content of a run's `summary.json`, with units in its keys and NaN for what is not known.

    Args:
        recorded: What was on the topics.
        outcome: How the run ended.
        paired: The true events with the detector's errors; may be empty.
    """
    source = recorded.reports.get("simulator") or recorded.reports.get("replay") or {}
    lost = lost_messages(recorded.reports)
    strides = recorded.strides.dropna(subset="length_m")
    stride_times = recorded.strides.reindex(columns=["stride_time_s"]).stride_time_s
    last = recorded.symmetry[["tsi", "ssi"]].tail(1).max()
    errors = paired.error_s[paired.event == INITIAL_CONTACT]
    summary = {
        "duration_s": float(source.get("played_s") or 0),
        "step_count": int((recorded.events.event == INITIAL_CONTACT).sum()),
        "speed_m_s": strides.reindex(columns=["speed_m_s"]).speed_m_s.median(),
        "stride_length_m": strides.length_m.median(),
        "cadence_steps_min": 120 / stride_times.median(),
        "tsi": last.tsi,
        "ssi": last.ssi,
        "true_step_count": len(errors) or None,
        "true_steps_found": int(errors.count()) if len(errors) else None,
        "contact_error_s": errors.abs().mean(),
        "real_time_factor": float(source.get("real_time_factor") or "nan"),
        "lost_messages": sum(lost.values()),
        "peak_memory_mb": outcome.peak_memory_mb,
        "restarts": outcome.restarts,
        "interrupted": outcome.interrupted,
    }
    overdue = [
        f"The {node} node did not end in time and was killed; its last messages may be missing."
        for node in outcome.overdue
    ]
    warnings = _warnings(summary, lost, float(source.get("asked_real_time_factor") or 1)) + overdue
    if "controller" in recorded.reports:
        summary["peak_torque_nm"] = recorded.commands.drop(columns="t", errors="ignore").abs().max().max()
        if error := recorded.errors.get("controller"):
            warnings.append(f"The controller ended in its safe state: {error}")
        elif int(recorded.reports["controller"].get("late_spells", 0)):
            warnings.append("The controller's readings were late or silent at times, which gave its safe state.")
        elif not summary["peak_torque_nm"] > 0:
            warnings.append("The controller gave no torque.")
    return {**summary, "warnings": warnings}


def _warnings(summary: dict[str, Any], lost: dict[str, int], asked_factor: float) -> list[str]:
    warnings = [f"The {node} node was killed, and restarted." for node in summary["restarts"]]
    if summary["interrupted"]:
        warnings.append(f"The run was interrupted after {summary['duration_s']:.1f} s.")
    if not summary["step_count"]:
        warnings.append("No steps were detected.")
    if summary["real_time_factor"] < _REAL_TIME * min(asked_factor, 1):
        warnings.append(f"The machine was too busy for real time: the run had {summary['real_time_factor']:.0%} of it.")
    if lost:
        worst = sorted(lost, key=lambda where: -lost[where])[:3]
        warnings.append("Messages were lost, most of them " + ", ".join(f"{lost[one]} on {one}" for one in worst) + ".")
    return warnings
