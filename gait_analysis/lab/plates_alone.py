"""A trial with forces and nothing else. Axes and sides follow from how a walker loads the ground.

The load points up. A foot brakes in the first half of its stance and pushes in the second, which gives forward.
It pushes the body toward the other foot, which gives the side.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.contacts import Contact, find_contacts
from gait_analysis.core.signals import length, median_of, perpendicular, runs
from gait_analysis.errors import NotReached
from gait_analysis.lab.axes import axis_name, nearest_axis, rotation_from
from gait_analysis.lab.plates import centre_of_pressure, load_direction, on_clock, turned
from gait_analysis.lab.remarks import Remarks
from gait_analysis.lab.stances import FORCES, Stance, on_ground
from gait_analysis.lab.strikes import FootLoads
from gait_analysis.recording.lab import Plate

# Without markers, the plates are resampled to this rate.
_RATE_HZ = 200.0
_STANCE_RANGE_S = (0.05, 2.5)
"""A briefer load is a knock, and a longer one is a person who stands, or both feet on one plate."""
# How far the centre of pressure rolls from heel to toe while the foot bears a quarter of its peak load or more.
_ROLL_M = 0.19


def loads_without_markers(plates: tuple[Plate, ...], remarks: Remarks) -> tuple[Array, FootLoads]:
    """The clock, and the loads in x forward, y left, z up.

    Args:
        plates: In the file's axes.
        remarks: Is told which axes were found, and what a trial without markers cannot show.

    Raises:
        NotReached: No plate takes one foot at a time.
    """
    t = np.arange(plates[0].t[0], plates[0].t[-1], 1 / _RATE_HZ)
    up = nearest_axis(load_direction(plates))
    level = rotation_from(np.roll(np.abs(up), 1), up)
    upright = [on_clock(turned(plate, level), t, remarks) for plate in plates] if len(t) > 1 else []
    strikes = _strikes(t, upright)
    if not strikes:
        raise NotReached("no plate shows single footsteps, and there are no markers to tell the feet apart")
    push = np.zeros(3)
    for index, (start, end, _, _) in strikes:
        force = upright[index].force[start:end]
        push += np.linspace(-1, 1, end - start) @ force if start > 0 and end < len(t) else 0
    heading = rotation_from(nearest_axis(perpendicular(push, np.eye(3)[2]), np.radians(25)), np.eye(3)[2])
    if not np.isfinite(heading).all():
        raise NotReached("the plates hold no whole footstep, and there are no markers")
    remarks.note(f"in the file, up is {axis_name(up)} and forward is {axis_name((heading @ level)[0])}")
    remarks.warn(
        "there are no markers: sides are told from the sideways force, and lengths from the centre of pressure"
    )
    return t, _foot_loads(t, [turned(plate, heading) for plate in upright], strikes)


def _strikes(t: Array, plates: list[Plate]) -> list[tuple[int, Contact]]:
    """The plate and the contact of each footstep, in the order of time."""
    found = [
        (index, contact)
        for index, plate in enumerate(plates)
        for contact in find_contacts(t, plate.force[:, 2])
        if _STANCE_RANGE_S[0] < (contact.end - contact.first) / _RATE_HZ < _STANCE_RANGE_S[1]
    ]
    return sorted(found, key=lambda strike: strike[1][:2])


def _foot_loads(t: Array, plates: list[Plate], strikes: list[tuple[int, Contact]]) -> FootLoads:
    contacts = [contact for _, contact in strikes]
    loads = [plates[index].force[one.first : one.end] for index, one in strikes]
    usual_peak = np.percentile([load[:, 2].max() for load in loads], 75)
    usual_length = np.percentile([one.end - one.first for one in contacts if one.first > 0 and one.end < len(t)], 60)
    cops = [centre_of_pressure(plate) for plate in plates]
    force, cop = ({side: np.full((len(t), 3), np.nan) for side in SIDES} for _ in range(2))
    stances = []
    for (index, (start, end, landed, lifted)), load, side in zip(strikes, loads, _sides(contacts, loads), strict=True):
        stance = Stance(side, float(t[start]), float(t[end - 1]), strike="clean")
        if np.isfinite(landed):
            stance = replace(stance, start=landed, start_source=FORCES)
        if np.isfinite(lifted):
            stance = replace(stance, end=lifted, end_source=FORCES)
        # A whole step has two humps of force with no deep valley between them, and lasts about as long as the others.
        humps = [part[:, 2].max() / usual_peak for part in np.array_split(load, 2)]
        middle = load[len(load) // 4 : -len(load) // 4, 2].mean() / usual_peak
        odd = min(humps) < 0.55 or middle < 0.5 or not 0.75 < len(load) / usual_length < 1.2
        if start > 0 and end < len(t) and odd:
            stance = Stance(side, stance.start, stance.end, strike="partial")
        elif len(load) < usual_length / 4:
            # Too little of it is recorded to see whether the plate takes all of it.
            stance = replace(stance, strike="none")
        else:
            force[side][start:end], cop[side][start:end] = load, cops[index][start:end]
        stances.append(stance)
    for side in SIDES:
        # A pause shorter than a stance is a swing; in a longer one the foot may have stood beside the plates.
        for start, end in runs(np.isnan(force[side][:, 2])):
            swing = round(0.55 * usual_length)
            if end - start < usual_length * (1 if start > 0 and end < len(t) else 0.7):
                force[side][start:end] = 0
            else:
                force[side][start : start + swing * (start > 0)] = force[side][end - swing * (end < len(t)) : end] = 0
        force[side][on_ground(t, [one for one in stances if one.strike != "clean"], side)] = np.nan
    return FootLoads(stances, force, cop)


def _sides(contacts: list[Contact], loads: list[Array]) -> list[str]:
    """Steps that overlap in time must alternate, so each chain of them votes as one."""
    leftward = np.array([load[:, 1].sum() for load in loads])
    pairs = enumerate(pairwise(contacts), 1)
    breaks = [index for index, (before, after) in pairs if not after.first <= before.end <= after.end]
    sides: list[str] = []
    for chain in np.split(leftward, breaks):
        alternating = (-1.0) ** np.arange(len(chain))
        vote = alternating @ (chain - (chain.mean() if len(chain) > 3 else 0))
        sides += ["right" if sign * vote > 0 else "left" for sign in alternating]
    return sides


def belt_speed_from_pressure(t: Array, loads: FootLoads) -> float:
    """The speed that makes the centre of pressure roll forward by a usual foot's length; 0 over fixed ground."""
    speeds = []
    for stance in loads.stances:
        if stance.start_source and stance.end_source:
            load, cop = loads.force[stance.side][stance.samples(t), 2], loads.cop[stance.side][stance.samples(t)]
            first, last = np.flatnonzero(load > load.max() / 4)[[0, -1]]
            travel = (cop[last] - cop[first])[:1]
            if length(travel) > 0:
                speeds.append((_ROLL_M - travel[0]) * _RATE_HZ / max(last - first, 1))
    speed = median_of(np.array(speeds))
    return speed if speed > 0.25 else 0.0
