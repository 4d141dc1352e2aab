"""Footsteps, knee angles and the trunk's lean from a gait laboratory's trial."""

import numpy as np
import pandas as pd

from gait_analysis.conventions import HEIGHT_RANGE_M, SIDES, Array
from gait_analysis.errors import NotReached
from gait_analysis.exo.contacts import Swings, steps_from_standing, swings_of
from gait_analysis.exo.footsteps import GENTLEST_RAMP_RAD, LOWEST_RISER_M
from gait_analysis.lab import TrialAnalysis
from gait_sim.body import Body
from gait_sim.body.fit import sole_of
from gait_suite.exo.references import standing_heights
from gait_suite.exo.targets import KNEES
from gait_suite.exo.walk import FootstepSource

# The heel's marker stands off the back of the foot by about this much [m].
MARKER_OFFSET_M = 0.015
LOCATED_SHARE = 0.9


def height_of(analysis: TrialAnalysis) -> float | None:
    """The stated height, or that of a body with the measured leg length [m]."""
    if analysis.height_m or not analysis.leg_length_m:
        return analysis.height_m
    _, hip_height = standing_heights(Body())
    return float(np.clip(Body.height_m * analysis.leg_length_m / hip_height, *HEIGHT_RANGE_M))


def from_trial(analysis: TrialAnalysis, body: Body) -> FootstepSource:
    """The footprints come from the heel and toe markers alone, so the centre of pressure can judge the ZMP.

    Args:
        analysis: Of the trial.
        body: Who is to walk in those footprints.

    Raises:
        NotReached: The trial has no markers on the feet, or less than a stride.
    """
    if any(f"{side}_{part}" not in analysis.points for side in SIDES for part in ("heel", "toe")):
        raise NotReached("footprints need markers on both heels and toes, and the trial has none")
    swings = swings_of(analysis.events)
    markers = [_at_foot_flat(analysis, swings, part) for part in ("heel", "toe")]
    heel, toe = (places[:, :2] @ [1, 1j] for places in markers)
    heading = np.unwrap(np.angle(toe - heel))
    centre = heel + (sole_of(body)[0] / 2 + MARKER_OFFSET_M) * np.exp(1j * heading)
    steps = steps_from_standing(swings, np.column_stack([centre.real, centre.imag]), heading, _heights(*markers))

    measured = pd.DataFrame({"t": analysis.t, **{name: analysis.angles.get(name, np.nan) for name in KNEES}})
    if "neck" in analysis.points:
        x, y, z = (analysis.points["neck"] - analysis.points["pelvis"]).T
        measured["pelvis_pitch"], measured["pelvis_roll"] = np.arctan2(x, z), np.arctan2(-y, z)
    if "segments" in analysis.com:
        measured[["com_x", "com_y"]] = analysis.com["segments"][:, :2]
    measured[["zmp_x", "zmp_y"]] = _centre_of_pressure(analysis)
    measured = measured[measured.t.between(swings.land[0], swings.land[-1])]
    return FootstepSource("trial", steps, body, measured, (*analysis.summary["warnings"], *swings.warnings))


def _at_foot_flat(analysis: TrialAnalysis, swings: Swings, part: str) -> Array:
    """A marker's place, as x, y, z, once each foot has come to lie flat."""
    flat_at = swings.land + np.median(swings.land - swings.lift) / 2
    places = np.empty((len(flat_at), 3))
    for side in SIDES:
        track, own = analysis.points[f"{side}_{part}"], np.array(swings.sides) == side
        seen = np.isfinite(track).all(axis=1)
        places[own] = np.column_stack([np.interp(flat_at[own], analysis.t[seen], axis) for axis in track[seen].T])
    return places


def _heights(heel: Array, toe: Array) -> Array | None:
    """The footprints' heights above the lowest [m]; None unless the strides climb by more than markers differ."""
    rises = toe[2:, 2] - toe[:-2, 2]
    lengths = np.linalg.norm(heel[2:, :2] - heel[:-2, :2], axis=1)
    climbs = abs(rises.sum()) > max(2 * LOWEST_RISER_M, GENTLEST_RAMP_RAD / 2 * lengths.sum())
    return toe[:, 2] - toe[:, 2].min() if climbs else None


def _centre_of_pressure(analysis: TrialAnalysis) -> Array:
    """The centre of pressure of both feet together. It is NaN where the plates missed either foot's load."""
    loads = np.array([analysis.force[side][:, 2:] for side in SIDES])
    places = np.array([analysis.cop[side][:, :2] for side in SIDES])
    located = np.where(np.isfinite(places), loads, 0.0).sum(axis=0)
    # A foot that carries next to nothing has no centre of pressure, and needs none.
    complete = located > np.maximum(LOCATED_SHARE * loads.sum(axis=0), 0)
    return np.nansum(loads * places, axis=0) / np.where(complete, located, np.nan)
