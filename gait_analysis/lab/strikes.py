"""Gives each plate's load to the foot that stands on it, and judges each strike.

A foot may span two plates, whose loads are then summed. Where both feet are on one plate, the load is split by the
lever rule: each foot's share falls with its distance from the centre of pressure.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gait_analysis.conventions import OTHER_SIDE, SIDES, Array
from gait_analysis.core.contacts import CONTACT_N, find_contacts
from gait_analysis.core.signals import Mask, dot, known, length, median_of, unit
from gait_analysis.lab.landmarks import Points
from gait_analysis.lab.partial import is_interrupted, overhangs, too_light
from gait_analysis.lab.plates import RELIABLE_N, centre_of_pressure, outside_m
from gait_analysis.lab.stances import FORCES, MARKERS, Stance, on_ground
from gait_analysis.recording.lab import Plate

# How far the plates' events may lie from the markers'.
_MARGIN_S = 0.1
# The sole reaches this far beyond the line of its markers.
_SOLE_REACH_M = 0.03
# A centre of pressure this far from a foot is not that foot's alone.
_BEYOND_FOOT_M = 0.12
# A load that is further from a foot is never given to it.
_FURTHEST_FOOT_M = 0.25


@dataclass(frozen=True)
class FootLoads:
    """The stances with their strikes judged, and each side's force [N] and centre of pressure [m], shape (n, 3).

    The force is 0 in swing, and NaN in a stance that the plates missed in whole or in part.
    """

    stances: list[Stance]
    force: dict[str, Array]
    cop: dict[str, Array]
    free_moment: dict[str, Array] = field(default_factory=dict)
    """About the vertical through the centre of pressure [N·m], shape (n,)."""


def nearest_on_sole(points: Points, side: str, to: Array) -> Array:
    """The point under the foot, from its heel to a little past its toe marker, that is nearest to `to`.

    The foot is that of `side` in `points`. `to` and the result are tracks [m] of shape (n, 3).
    """
    heel, toe = points[f"{side}_heel"].copy(), points[f"{side}_toe"].copy()
    heel[:, 2] = toe[:, 2] = to[:, 2]
    along = np.nan_to_num(unit(toe - heel))
    return heel + along * np.clip(dot(to - heel, along), 0, length(toe - heel) + _SOLE_REACH_M)[:, None]


def distance_from_feet(plates: Sequence[Plate], points: Points) -> float:
    """How far the centre of pressure typically lies from the nearer foot [m]; NaN if they are never seen together.

    The `plates` and the feet's `points` share a clock and axes.
    """
    distances = []
    for plate in plates:
        cop = centre_of_pressure(plate, 2 * RELIABLE_N)
        distances.append(np.fmin(*(length(nearest_on_sole(points, side, cop) - cop) for side in SIDES)))
    return median_of(np.concatenate(distances))


def assign_plates(t: Array, plates: Sequence[Plate], points: Points, stances: Sequence[Stance]) -> FootLoads:
    """Each foot's load, and the `stances` with their strikes judged.

    The `plates` and the feet's `points` [m] share the clock `t` [s] and their axes. A belt's travel is not yet added.
    """
    force: dict[str, Array] = {side: np.zeros((len(t), 3)) for side in SIDES}
    weighted = {side: np.zeros((len(t), 3)) for side in SIDES}
    free_moment: dict[str, Array] = {side: np.zeros(len(t)) for side in SIDES}
    shared = np.zeros(len(t), bool)
    for plate in plates:
        cop = centre_of_pressure(plate, CONTACT_N / 4)
        nearest = {side: nearest_on_sole(points, side, cop) for side in SIDES}
        shares = _shares(t, plate, cop, nearest, stances)
        both = (shares["left"] > 0) & (shares["right"] > 0)
        shared |= both & (np.minimum(*shares.values()) * plate.force[:, 2] > CONTACT_N)
        # Each foot's own point is shifted alike, so that together they keep the plate's centre of pressure.
        shift = cop - sum(shares[side][:, None] * nearest[side] for side in SIDES)
        for side in SIDES:
            load = shares[side][:, None] * plate.force
            force[side] += load
            free_moment[side] += np.nan_to_num(shares[side] * (plate.moment - np.cross(cop, plate.force))[:, 2])
            weighted[side] += np.nan_to_num(load[:, 2:] * np.where(both[:, None], nearest[side] + shift, cop))
    cops: dict[str, Array] = {
        side: weighted[side] / np.where(force[side][:, 2:] > CONTACT_N, force[side][:, 2:], np.nan) for side in SIDES
    }
    off_foot = {side: length(nearest_on_sole(points, side, cop) - cop) for side, cop in cops.items()}
    judged = []
    for stance, light in zip(stances, too_light(t, stances, force, points), strict=True):
        timed = _timed(t, stance, force[stance.side][:, 2], shared)
        samples = timed.samples(t)
        vertical, strike = force[stance.side][samples, 2], "shared" if shared[samples].any() else "clean"
        if not np.sum(vertical > RELIABLE_N) > 0.1 * len(vertical):
            judged.append(stance)
            continue
        astray = median_of(off_foot[stance.side][samples]) > _BEYOND_FOOT_M
        untimed = strike == "clean" and MARKERS in (timed.start_source, timed.end_source)
        partial = light or astray or untimed or is_interrupted(vertical) or overhangs(t, timed, plates, points)
        # Only a strike that the plates took whole keeps their events.
        judged.append(replace(stance, strike="partial") if partial else replace(timed, strike=strike))
    for side in SIDES:
        measured = [stance for stance in judged if stance.strike in ("clean", "shared")]
        missed = on_ground(t, [stance for stance in judged if stance.strike in ("partial", "none")], side)
        force[side][~on_ground(t, measured, side, _MARGIN_S) & known(force[side])] = 0
        force[side][missed | ~known(points.middle(f"{side}_heel", f"{side}_toe"))] = np.nan
        cops[side][~(force[side][:, 2] > CONTACT_N)] = np.nan
    return FootLoads(judged, force, cops, free_moment)


def _shares(
    t: Array, plate: Plate, cop: Array, nearest: dict[str, Array], stances: Sequence[Stance]
) -> dict[str, Array]:
    """Each foot's share of the plate's load at each sample."""
    load, distance = plate.force[:, 2], {side: length(nearest[side] - cop) for side in SIDES}
    weight = {}
    for side, other in OTHER_SIDE.items():
        own, away = distance[side], np.nan_to_num(distance[other], nan=np.inf)
        other_is_up = ~on_ground(t, stances, other, 0.03) & np.isfinite(away)
        mine = (own < _FURTHEST_FOOT_M) & ((own < away) | other_is_up)
        if plate.corners is not None:
            # A centre of pressure that the other foot cannot explain gives away a toe or heel on the plate.
            mine |= (distance[other] > _BEYOND_FOOT_M) & (outside_m(nearest[side], plate.corners) < 0.02)
        mine &= load > RELIABLE_N
        touching = [one for one in stances if one.side == side and mine[one.samples(t)].sum() * (t[1] - t[0]) > 0.03]
        down, near = on_ground(t, touching, side), on_ground(t, touching, side, _MARGIN_S)
        closeness = 1 / np.maximum(np.nan_to_num(own, nan=1.0) - _SOLE_REACH_M, 1e-4)
        weight[side] = np.where(down, 1.0, np.where(near, 1e-9, 0.0)) * closeness
    total = weight["left"] + weight["right"]
    shares = {side: weight[side] / np.where(total > 0, total, 1) for side in SIDES}
    return {side: np.where(share < 1e-3, 0.0, share) for side, share in shares.items()}


def _timed(t: Array, stance: Stance, load: Array, shared: Mask) -> Stance:
    """The stance with the plates' events, where the load passes `CONTACT_N` near the markers' and is the foot's own."""
    window = stance.samples(t, _MARGIN_S)
    if not (contacts := find_contacts(t[window], load[window])):
        return stance
    contact, reach = max(contacts, key=lambda one: one.end - one.first), round(_MARGIN_S / (t[1] - t[0]))

    def is_clear(index: int, at: float, near: float) -> bool:
        return bool(abs(at - near) < _MARGIN_S and not shared[max(index - reach, 0) : index + reach].any())

    if is_clear(window.start + contact.first, contact.landed_s, stance.start):
        stance = replace(stance, start=contact.landed_s, start_source=FORCES)
    if is_clear(window.start + contact.end, contact.lifted_s, stance.end):
        stance = replace(stance, end=contact.lifted_s, end_source=FORCES)
    return stance


def with_marker_bias_removed(marker_stances: Sequence[Stance], stances: Sequence[Stance]) -> list[Stance]:
    """Shift the markers' events by their mean lag behind the plates', so that mixing the two fakes no asymmetry.

    `marker_stances` are timed by the markers alone. `stances` are the same ones, timed by the plates where they can be.
    """
    pairs = list(zip(marker_stances, stances, strict=True))
    start_lag = median_of(
        np.array([a.start - b.start for a, b in pairs if a.start_source and b.start_source == FORCES])
    )
    end_lag = median_of(np.array([a.end - b.end for a, b in pairs if a.end_source and b.end_source == FORCES]))
    shifted = []
    for stance in stances:
        start = stance.start - (np.nan_to_num(start_lag) if stance.start_source == MARKERS else 0)
        end = stance.end - (np.nan_to_num(end_lag) if stance.end_source == MARKERS else 0)
        shifted.append(replace(stance, start=start, end=end) if start < end else stance)
    return shifted
