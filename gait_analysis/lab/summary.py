"""The figures that describe a whole trial."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, SIDES, TOE_OFF, Array, Summary
from gait_analysis.core.signals import known, length, mean_of, median_of
from gait_analysis.core.statistics import describe_strides
from gait_analysis.core.strides import CADENCE_AT_1_HZ, derived_parameters
from gait_analysis.lab.angles import ANGLES
from gait_analysis.lab.remarks import Remarks
from gait_analysis.lab.stances import FORCES
from gait_analysis.lab.steps import event_table, is_one_sided, usual_stride, without_turns
from gait_analysis.lab.walk import TrialWalk
from gait_analysis.lab.work import WORK_COLUMNS, cost_of_transport

# Two events that are further apart are not the same one.
_FURTHEST_MATCH_S = 0.2
_PEAK_UNITS = {"moment": "n_m_kg", "power": "w_kg", "force": "bw"}
_SEGMENTS = {"thigh": ("hip", "knee"), "shank": ("knee", "ankle"), "foot": ("heel", "toe")}


def trusted(steps: pd.DataFrame) -> pd.DataFrame:
    """The steps without turns, and without the loads of shared strikes on each side that has a clean one."""
    kept = without_turns(steps)
    clean = kept.side[(kept.strike == "clean") & kept.peak_force_n.notna()]
    if (shared := (steps.strike == "shared") & steps.side.isin(clean)).any():
        kept.loc[shared, list(WORK_COLUMNS)] = np.nan
    return kept


def describe_steps(steps: pd.DataFrame, remarks: Remarks, travel_m_s: float = np.nan) -> Summary:
    """The summary's spatiotemporal entries, from the table of `steps`. `remarks` is told what limits them.

    `travel_m_s` is the body's mean speed, which serves if the steps do not add up to a stride.
    """
    stride_s, stride_m = usual_stride(steps, travel_m_s)
    from_travel = is_one_sided(steps) and np.isfinite(travel_m_s)
    if is_one_sided(steps) and np.isfinite(stride_s):
        affected = "cadence and stride length" if from_travel else "speed, cadence and stride length"
        remarks.warn(f"only one side's step is whole, so {affected} assume that the other side's is the same")
    per_contact = 1 if steps.side.nunique() > 1 or len(steps) == 1 else 2
    walked = steps.step_length_m if per_contact == 1 else steps.stride_length_m
    if steps.turning.any():
        remarks.note(f"steps in turns, which enter the means only if no stride is straight: {steps.turning.sum()}")
    steps = trusted(steps)
    steps = steps.assign(
        length_m=steps.stride_length_m, double_support_s=steps.first_double_support_s + steps.second_double_support_s
    )
    steps = steps.assign(**derived_parameters({name: steps[name].to_numpy() for name in steps}, stride_s))
    for side in SIDES:
        if steps.stride_time_s[steps.side == side].isna().all():
            remarks.warn(f"the trial holds no whole {side} stride: that side's curves, if any, are pieced together")
    if (steps.stance_percent < 50).mean() > 0.5:
        remarks.warn("stance takes less than half of the stride, as in running; the methods are those for walking")
    return {
        "step_count": per_contact * len(steps),
        "distance_m": float(walked.sum(min_count=1)),
        **describe_strides(steps, more=("stride_length_m", *WORK_COLUMNS)),
        # These three are pieced together from steps if no stride is whole.
        "speed_m_s": travel_m_s if from_travel else stride_m / stride_s,
        "cadence_steps_min": CADENCE_AT_1_HZ / stride_s,
        "stride_length_m": stride_m,
    }


def describe_body(walk: TrialWalk) -> Summary:
    """The lengths of the legs and their segments, and the hips' width [m]. A foot runs from heel to toe marker."""
    points, lengths = walk.points, {}
    for side in SIDES:
        own = {
            name: median_of(length(points[f"{side}_{a}"] - points[f"{side}_{b}"])) for name, (a, b) in _SEGMENTS.items()
        }
        ankle = points[f"{side}_ankle"][:, 2]
        own["ankle_height"] = float(np.nanpercentile(ankle, 20)) if np.isfinite(ankle).any() else np.nan
        own["leg"] = own["thigh"] + own["shank"] + own["ankle_height"]
        lengths[side] = own
    return {
        "leg_length_m": mean_of(np.array([own["leg"] for own in lengths.values()])),
        "hip_width_m": median_of(length(points.across("hip"))),
        "segment_lengths_m": lengths,
    }


def describe_energy(
    steps: pd.DataFrame, curves: Mapping[str, Mapping[str, Array]], mass_kg: float, stride_m: float
) -> Summary:
    """The summary's mechanical cost of transport, and the vertical excursion of the centre of mass by each method.

    Args:
        steps: The steps whose forces count.
        curves: As `TrialAnalysis.curves`.
        mass_kg: The body's mass.
        stride_m: The usual stride length.
    """
    total, positive = cost_of_transport(steps, mass_kg, stride_m)
    excursions = {}
    for method in ("sacrum", "segments", "forces"):
        cycles = [cycle for side in curves.get(f"com_{method}", {}).values() for cycle in side]
        excursions[method] = mean_of(np.array([np.nanmax(cycle) - np.nanmin(cycle) for cycle in cycles]))
    return {"cost_of_transport": total, "positive_cost_of_transport": positive, "com_excursion_m": excursions}


def describe_peaks(curves: Mapping[str, Mapping[str, Array]]) -> dict[str, dict[str, float]]:
    """Each side's largest and least value of each curve, and each angle's range, as means over the cycles.

    The keys are like `knee_flexion_max_rad`, `hip_flexion_moment_min_n_m_kg` and `vertical_force_max_bw`. Only whole
    cycles count for an angle, since a part would miss a peak. A load's cycle needs its stance alone.
    """
    peaks: dict[str, dict[str, float]] = {side: {} for side in SIDES}
    for name, sides in curves.items():
        unit = "rad" if name in ANGLES else _PEAK_UNITS.get(name.rpartition("_")[2])
        for side, cycles in sides.items():
            counted = cycles[known(cycles)] if unit == "rad" else cycles
            if unit and len(counted):
                most, least = (float(extreme(counted, axis=1).mean()) for extreme in (np.nanmax, np.nanmin))
                peaks[side] |= {f"{name}_max_{unit}": most, f"{name}_min_{unit}": least}
                peaks[side] |= {f"{name}_range_rad": most - least} if unit == "rad" else {}
    return peaks


def describe_events(walk: TrialWalk, remarks: Remarks) -> Summary:
    """The strikes of each kind, and how far the markers' own events lie from the plates' on average.

    `remarks` is told of the strikes in `walk` whose forces are left out or split.
    """
    stances = walk.loads.stances
    strikes = Counter(stance.strike for stance in stances)
    if strikes["partial"]:
        remarks.warn(f"strikes that are only partly on the plates, and whose forces are left out: {strikes['partial']}")
    if strikes["shared"]:
        remarks.warn(
            f"strikes that share a plate with the other foot: {strikes['shared']}. Their load is split by the centre "
            "of pressure, and enters a side's means only if it has no clean strike"
        )
    if not known(walk.loads.force["left"] + walk.loads.force["right"]).any() and len(strikes) == 1:
        remarks.note("there are no ground forces, so all events come from the markers")
    plates, markers = event_table(stances), event_table(walk.marker_stances)
    plates = plates[plates.source == FORCES]
    errors = event_errors(markers, plates)
    lags = {event: mean_of(np.abs(errors[plates.event == event])) for event in (INITIAL_CONTACT, TOE_OFF)}
    return {
        "strikes": {kind: strikes[kind] for kind in ("clean", "shared", "partial", "none")},
        "marker_event_error_s": lags,
    }


def event_errors(found: pd.DataFrame, reference: pd.DataFrame) -> Array:
    """How much later than each reference event the nearest found one of its kind is [s]; NaN if none is near."""
    times = {kind: rows.t.to_numpy() for kind, rows in found.groupby(["side", "event"])}
    lags = [times.get((row.side, row.event), np.array([np.inf])) - row.t for row in reference.itertuples()]
    errors = np.array([lag[np.abs(lag).argmin()] for lag in lags])
    return np.where(np.abs(errors) < _FURTHEST_MATCH_S, errors, np.nan)
