"""One flat row of figures for a recording or a trial, for a cohort's table."""

from numbers import Real

from gait_analysis.conventions import OTHER_SIDE, SIDES, Summary

WARNING_SEPARATOR = " | "
_TEXTS = ("test", "mode", "device_side")
_NO_OUTCOMES = ("format_version", "causal")
_NEW_NAMES = {"length_m": "stride_length_m"}


def outcomes_of(summary: Summary, affected_side: str | None = None) -> Summary:
    """The columns of `outcomes.csv` that come from the `summary` of a wearable recording or a laboratory trial.

    Args:
        summary: As `gait analyze` makes it. Its numbers keep their keys, and those of its `daily` gain that prefix.
        affected_side: `left` or `right`; by default the summary's prosthetic side. Each side's means and peaks are
            named `left_…` and `right_…`, and once more `affected_…` and `unaffected_…` if that side is known.
    """
    affected_side = affected_side or summary.get("prosthetic_side")
    row: Summary = {"affected_side": affected_side, "sensors": " ".join(summary.get("sensors", ())) or "laboratory"}
    row |= {key: summary[key] for key in _TEXTS if key in summary}
    row |= {key: value for key, value in summary.items() if isinstance(value, Real) and key not in _NO_OUTCOMES}
    row |= {f"daily_{key}": value for key, value in summary.get("daily", {}).items()}
    names = {side: side for side in SIDES}
    if affected_side:
        names |= {"affected": affected_side, "unaffected": OTHER_SIDE[affected_side]}
    for name, side in names.items():
        parameters = summary["parameters"].get(side, {})
        row |= {f"{name}_{_NEW_NAMES.get(key, key)}": one["mean"] for key, one in parameters.items() if one["count"]}
        row |= {f"{name}_{key}": value for key, value in summary.get("peaks", {}).get(side, {}).items()}
    return row | {"warnings": WARNING_SEPARATOR.join(summary["warnings"])}
