"""The torque that a wearer has learnt to expect of a powered joint, at a motion's knots."""

from itertools import groupby

import casadi
from casadi import SX

from gait_analysis.conventions import SIDES
from gait_sim.device.felt import ALONE, LOADING, LONGEST_SWING_S, PUSH_OFF, SWING, parts_with_ends
from gait_sim.predict.rolling.mesh import AIR, Mesh
from gait_sim.predict.rolling.spline import SplineMotion, rows


def felt_torque(motion: SplineMotion, joint: str) -> SX:
    """What the `joint` adds to the passive leg's spring, as a row with a column for each knot."""
    mesh, felt = motion.mesh, motion.given.felt(joint)
    side = joint.partition("_")[0]
    parts, places = _parts(mesh, SIDES.index(side)), list[tuple[int, SX]]()
    for part, group in groupby(range(mesh.intervals), parts.__getitem__):
        intervals = motion.interval[:, list(group)]
        span = LONGEST_SWING_S if part == SWING else casadi.sum2(intervals)
        places += [(part, t / span) for t in casadi.horzsplit(casadi.cumsum(intervals, 1) - intervals)]
    if not mesh.periodic:
        places.append((part, casadi.sum2(intervals) / span))
    ankles = casadi.horzsplit(motion.q[rows(f"{side}_ankle_dorsiflexion"), :])
    laws = [felt.law(*place, ankle) for place, ankle in zip(places, ankles, strict=True)]
    offset, stiffness, damping = (casadi.horzcat(*values) for values in zip(*laws, strict=True))
    return offset - stiffness * motion.q[rows(joint), :] - damping * motion.v[rows(joint), :]


def _parts(mesh: Mesh, side: int) -> list[int]:
    """The part of that leg's stride in each interval."""
    footprints = mesh.footprint.reshape(len(SIDES), -1)
    parts: list[int] = []
    for interval, phase in enumerate(mesh.phase):
        own, other = mesh.phases[phase].feet[side], mesh.phases[phase].feet[1 - side]
        leads = footprints[side, interval] > footprints[1 - side, interval]
        parts.append(SWING if own == AIR else ALONE if other == AIR else LOADING if leads else PUSH_OFF)
    from_rest = not mesh.periodic and AIR not in mesh.outside[0].feet
    return parts_with_ends(parts, from_rest, to_rest=not mesh.periodic and AIR not in mesh.phases[-1].feet)
