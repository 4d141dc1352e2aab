"""Turns detected initial contacts (heel strikes), which may have gaps, into footsteps that start and end standing."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, OTHER_SIDE, SIDES, TOE_OFF, Array
from gait_analysis.errors import NotReached
from gait_analysis.exo.footsteps import DOUBLE_SUPPORT, Footsteps, beside_path
from gait_analysis.exo.terrain import STEEPEST_RAMP, with_heights

# A contact that follows another sooner than this is the same one, detected twice.
SHORTEST_STEP_S = 0.2
# A step is taken to last this long if there is only one contact, as at 110 steps a minute.
USUAL_STEP_S = 0.55
# A toe-off is put off until this long after the other foot's contact, so that one foot is always on the ground.
SHORTEST_DOUBLE_SUPPORT_S = 0.04
# A toe-off belongs to a contact if the swing between them lasts within this range.
SWING_RANGE_S = (0.15, 1.5)
# A pause may lie between two contacts, so each of the next three guesses has a bound.
# The body passes over a foot at most this many median swings after its contact.
LATEST_MID_STANCE = 1.5
# A contact that was missed came at most this many median steps after the one before.
LATEST_MISSED_CONTACT = 1.5
# A missing toe-off is estimated from a step of at most this many median steps.
LONGEST_STEP = 1.2
# The double support before the closing step lasts this share of a swing, as the usual 12 % and 38 % of a cycle do.
CLOSING_DOUBLE_SUPPORT = 1 / 3
# The second added footprint moves forward by this share of a stride, which halves the first step.
STARTING_SHIFT = 0.25
# Two added footprints at the end move back by these shares of a stride, which shortens their steps to 0.8 and 0.45.
STOPPING_SHIFTS = (0.1, 0.375)


class Swings(NamedTuple):
    """Swings of alternating feet [s]. `assumed` counts those put in for a contact that was not detected."""

    sides: tuple[str, ...]
    lift: Array
    land: Array
    assumed: int = 0

    @property
    def warnings(self) -> list[str]:
        """What to tell the user about assumed contacts."""
        return [f"contacts that were not detected, and are assumed: {self.assumed}"] if self.assumed else []

    @property
    def mid_stance(self) -> Array:
        """When the body passes over each new footprint: in the other foot's swing, or soon if a pause follows."""
        swing = np.median(self.land - self.lift)
        return np.fmin(np.append((self.lift[1:] + self.land[1:]) / 2, np.nan), self.land + LATEST_MID_STANCE * swing)


def swings_of(events: pd.DataFrame) -> Swings:
    """Order the events of `events.csv` into swings. Unknown sides alternate, and missing toe-offs are estimated.

    Raises:
        NotReached: There are fewer than two steps.
    """
    contacts = events[events.event == INITIAL_CONTACT].sort_values("t")
    if len(contacts) < 2:
        raise NotReached(f"references need at least two foot contacts, and {len(contacts)} were found")
    same_side = contacts.side.isin(SIDES) & (contacts.side == contacts.side.shift())
    step_s = max(float((contacts.t.diff() / (1 + same_side)).median()), SHORTEST_STEP_S)
    sides: list[str] = []
    times: list[float] = []
    assumed = 0
    for t, side in zip(contacts.t, contacts.side, strict=True):
        repeated = sides[-1:] == [side]
        if times and t - times[-1] < SHORTEST_STEP_S * (1 + repeated):
            continue
        if repeated:
            sides.append(OTHER_SIDE[side])
            times.append(times[-1] + min((t - times[-1]) / 2, LATEST_MISSED_CONTACT * step_s))
            assumed += 1
        sides.append(side if side in SIDES else OTHER_SIDE[sides[-1]] if sides else "right")
        times.append(t)
    if len(times) < 2:
        raise NotReached("references need at least two steps, and the contacts that were found coincide")
    land = np.array(times)
    return Swings(tuple(sides), _lifts(events, np.array(sides), land), land, assumed)


def usual_lifts(land: Array) -> Array:
    """When the feet that land at these times left the ground, given the usual share of double support [s]."""
    steps_s = np.diff(land, prepend=-np.inf)
    usual_s = min(np.median(steps_s[1:]) if len(land) > 1 else USUAL_STEP_S, SWING_RANGE_S[1])
    return land - (1 - 2 * DOUBLE_SUPPORT) * np.fmin(steps_s, LONGEST_STEP * usual_s)


def _lifts(events: pd.DataFrame, sides: Array, land: Array) -> Array:
    previous, lift = np.append(-np.inf, land[:-1]), usual_lifts(land)
    for side in SIDES:
        toe_offs = np.sort(events.t[(events.event == TOE_OFF) & (events.side == side)].to_numpy(float))
        latest = np.append(-np.inf, toe_offs)[np.searchsorted(toe_offs, land - SWING_RANGE_S[0])]
        fits = (sides == side) & (land - latest < SWING_RANGE_S[1]) & (latest > previous - SHORTEST_DOUBLE_SUPPORT_S)
        lift[fits] = latest[fits]
    return np.maximum(lift, previous + SHORTEST_DOUBLE_SUPPORT_S)


def at_footprints(swings: Swings, t: Array, values: Array) -> Array:
    """A path's `values` at the times `t` [s], interpolated to the footprints of `steps_along_path`."""
    # The path is interpolated over steps and not over time, since the wearer does not move during a pause.
    counts = np.arange(len(swings.sides) + 1)
    progress = np.interp(t, [swings.lift[0], *swings.mid_stance], counts)
    return np.interp([0, *counts, counts[-1]], progress, values)


def steps_along_path(swings: Swings, t: Array, poses: Array, step_width: float) -> Footsteps:
    """Footprints on either side of a path of `poses` (x, y, heading) at times `t`, with a last step that closes.

    Args:
        swings: Which foot swings when.
        t: [s], shape (n,).
        poses: [m, m, rad], shape (n, 3).
        step_width: Between the soles' centres, across the path [m].
    """
    last_swing = swings.land[-1] - swings.lift[-1]
    sides = (swings.sides[0], swings.sides[1], *swings.sides, swings.sides[-2])
    at = np.column_stack([at_footprints(swings, t, column) for column in poses.T])
    closing_lift = swings.land[-1] + CLOSING_DOUBLE_SUPPORT * last_swing
    lift = np.array([np.nan, np.nan, *swings.lift, closing_lift])
    land = np.array([np.nan, np.nan, *swings.land, closing_lift + last_swing])
    return Footsteps(sides, beside_path(sides, at, step_width), at[:, 2], lift, land)


def steps_from_standing(swings: Swings, position: Array, heading: Array, z: Array | None = None) -> Footsteps:
    """Lead into measured footprints from the middle of a walk, and out of them, by repeating their first and last.

    The COM takes about two steps to forget a start or to prepare a stop, so full steps come first.

    Args:
        swings: The swing that ends on each footprint.
        position: The soles' centres [m], shape (n, 2).
        heading: The feet's directions [rad], shape (n,).
        z: Their heights [m], shape (n,); None on level ground. The slopes follow from them.

    Raises:
        NotReached: There are fewer than three footprints.
    """
    count = len(swings.sides)
    if count < 3:
        raise NotReached(f"references need a whole stride, three foot contacts, and {count} were found")
    rows = np.column_stack([position, np.zeros(count) if z is None else z, heading, swings.lift, swings.land])
    first, last = rows[2] - rows[0], rows[-1] - rows[-3]
    first[3:5], last[3:5] = (0, first[5]), (0, last[5])
    rows = np.vstack([rows[:2] - 2 * first, rows[:2] - first, rows, rows[-2:] + last, rows[-2:] + 2 * last])
    starts_on_stairs, ends_on_stairs = (abs(one[2]) > STEEPEST_RAMP * np.hypot(*one[:2]) for one in (first, last))
    # On stairs the footprints must stay on their treads.
    rows[1, :3] += STARTING_SHIFT * first[:3] * (not starts_on_stairs)
    rows[-3:-1, :3] -= np.outer(STOPPING_SHIFTS, last[:3]) * (not ends_on_stairs)
    for closing, beside, stride in ((0, 1, first[:2]), (-1, -2, last[:2])):
        along = stride / max(np.linalg.norm(stride), 1e-9)
        rows[closing, :2] += (rows[beside, :2] - rows[closing, :2]) @ along * along
        rows[closing, 2] = rows[beside, 2]
    rows[:2, 4:] = np.nan
    rows[3:, 4] = np.maximum(rows[3:, 4], rows[2:-1, 5] + SHORTEST_DOUBLE_SUPPORT_S)
    sides = tuple(swings.sides[index % 2] for index in range(len(rows)))
    steps = Footsteps(sides, rows[:, :2], *rows[:, 3:].T)
    return steps if z is None else with_heights(steps, rows[:, 2])
