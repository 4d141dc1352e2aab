"""What a flight adds to the constraints: each foot fits on its tread, and swings clear of nosings and risers."""

import casadi
import numpy as np
from casadi import DM, SX

from gait_analysis.conventions import SIDES
from gait_sim.predict.footfalls import TREAD_MARGIN
from gait_sim.predict.rolling.constraints import PER_METRE, named, swing_margin, toe_height, unpowered_joints
from gait_sim.predict.rolling.mesh import AIR, Treads, entries
from gait_sim.predict.rolling.spline import SplineMotion, by_column, rows

# A swinging foot keeps this far from each stair [m at the reference height].
STAIR_CLEARANCE = 0.03
# On the way down a forefoot must clear the nosing even if it lags by this much, or it would jam on the tread [m].
_LATE_FOREFOOT = 0.04
# Keeps the distance from a stair differentiable on its surface [m].
_ROUNDING = 1e-3
# A point between two knots stays this share of the way from them, or the solver would meet the same constraint twice.
_OFF_THE_KNOTS = 0.2
# The knots of a passive knee's swing are at most this far apart [s at the reference height].
_LONGEST_INTERVAL = 0.045


def inequalities(motion: SplineMotion) -> dict[str, SX]:
    terms = room_on_the_tread, clearance_of_the_stairs, swing_of_a_passive_knee
    return named(motion, *terms) if motion.mesh.treads else {}


def swing_of_a_passive_knee(motion: SplineMotion) -> SX:
    """It stays off its stop, and its knots stay close together.

    Otherwise the solver lifts the foot by bouncing the knee off the stop between two knots, where that costs nothing.
    """
    mesh, gaps, free = motion.mesh, [], unpowered_joints(motion)
    for foot, side in enumerate(SIDES):
        if (knee := f"{side}_knee_flexion") in free:
            swinging = entries(~mesh.standing.reshape(len(SIDES), -1)[foot])
            gaps.append(motion.q[rows(knee), swinging].T)
            phases = [(index, phase) for index, phase in enumerate(mesh.phases) if phase.feet[foot] == AIR]
            gaps += [_LONGEST_INTERVAL * phase.intervals - motion.durations[index] for index, phase in phases]
    return PER_METRE * casadi.vertcat(SX(), *gaps)


def room_on_the_tread(motion: SplineMotion) -> SX:
    """The rockers that touch are on the tread, and neither the toe nor the heel meets a riser."""
    mesh, feet, treads = motion.mesh, motion.feet, _treads(motion)
    tread = np.array(treads.under)[mesh.footprint]
    start = motion.prints[0, mesh.footprint.tolist()]
    behind, ahead = (_edge_x(motion, edge) - start for edge in (tread - 1, tread))
    has_behind, has_ahead = (np.isin(edge, treads.edges) & mesh.standing for edge in (tread - 1, tread))
    if treads.upward:
        gaps = [
            (ahead - feet.toe[0, :], has_ahead),
            (feet.heel.contact_x - behind, has_behind & mesh.heel_down),
            (feet.forefoot.contact_x - behind, has_behind & ~mesh.heel_down),
        ]
    else:
        gaps = [
            (feet.heel.centre[0, :] - feet.heel.radius - behind, has_behind),
            (ahead - feet.forefoot.contact_x, has_ahead & mesh.forefoot_down),
        ]
    return PER_METRE * (casadi.horzcat(*(gap[:, entries(when)] for gap, when in gaps)) - TREAD_MARGIN)


def clearance_of_the_stairs(motion: SplineMotion) -> SX:
    """The heel, the arch, the forefoot and the toe keep their distance from each stair that they pass.

    A fast foot could cut a corner between two knots. So the distance is also kept where the straight line from one
    knot to the next comes nearest to the nosing.
    """
    mesh, feet, treads = motion.mesh, motion.feet, _treads(motion)
    start, margin = motion.prints[:, mesh.footprint.tolist()], SX(STAIR_CLEARANCE * swing_margin(motion))

    def ahead(point: SX) -> SX:
        """A footprint's frame is turned out, so along its own x a swing to the side would pass for one forward."""
        return motion.turn(point, 1)[0, :]

    overreach = 0.0 if treads.upward else _LATE_FOREFOOT
    outline = [
        (ahead(feet.heel.centre) - feet.heel.radius, feet.heel.height),
        (ahead(feet.arch), feet.arch[2, :]),
        (ahead(feet.forefoot.centre) - overreach, feet.forefoot.height),
        (ahead(feet.toe), toe_height(motion)),
    ]
    pairs = [(entry, entry) for entry in mesh.swinging]
    pairs += [(entry - 1, entry) for entry in mesh.swinging if entry % mesh.knots]
    checks = [(*pair, edge) for pair in pairs for edge in _edges_near(treads, mesh.footprint[pair[0]])]
    first, second, edges = (list(column) for column in zip(*checks, strict=True))

    top = motion.given["rise"] * DM(np.array([edges]) + treads.upward)
    nosing = casadi.vertcat(_edge_x(motion, np.array(edges)), top, SX(1, len(edges)))
    gaps = []
    for x, z in outline:
        path = casadi.vertcat(start[0, :] + x, start[2, :] + z, margin)
        here, move = path[:, first] - nosing, path[:, second] - path[:, first]
        past_edge, above, kept = casadi.vertsplit(here + by_column(_nearest_share(here[:2, :], move[:2, :]), move))
        gaps.append(_distance(-past_edge if treads.upward else past_edge, above) - kept)
    return PER_METRE * casadi.vertcat(*gaps)


def _nearest_share(start: SX, move: SX) -> SX:
    """The share of each column's `move` from `start` at which it is nearest to the origin, but not at either end."""
    share = -casadi.sum1(start * move) / (casadi.sum1(move**2) + _ROUNDING**2)
    return casadi.fmin(casadi.fmax(share, _OFF_THE_KNOTS), 1 - _OFF_THE_KNOTS)


def _edges_near(treads: Treads, footprint: int) -> list[int]:
    """The edges that a swing from `footprint` crosses, and the one whose riser faces the foot at its start or end."""
    first, last = treads.under[footprint], treads.under[footprint + 2]
    near = range(first, last + 1) if treads.upward else range(first - 1, last)
    return [edge for edge in near if edge in treads.edges]


def _distance(beside: SX, above: SX) -> SX:
    """The signed distance from a stair, of a point that lies `beside` its riser and `above` its tread."""
    outside = casadi.sqrt(casadi.fmax(beside, 0) ** 2 + casadi.fmax(above, 0) ** 2 + _ROUNDING**2) - _ROUNDING
    return outside + casadi.fmin(casadi.fmax(beside, above), 0)


def _edge_x(motion: SplineMotion, edges: np.ndarray) -> SX:
    return motion.variable("place") + motion.given["going"] * DM(1.0 * edges[None])


def _treads(motion: SplineMotion) -> Treads:
    assert motion.mesh.treads is not None
    return motion.mesh.treads
