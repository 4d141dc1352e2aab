"""How a motion that happens once begins and ends: in the state of another plan, or at rest on a seat."""

import casadi
import numpy as np
from casadi import SX

from gait_analysis.conventions import COORDINATES
from gait_sim.plan import Plan
from gait_sim.predict.rolling.constraints import PER_METRE
from gait_sim.predict.rolling.parameters import Key
from gait_sim.predict.rolling.spline import SplineMotion, rows
from gait_sim.predict.solver.problem import Law

# Each end's knot.
ENDS = {"first": 0, "last": -1}
# Accelerations are only drawn to those of the neighbour. The contacts already fix some of them, so that equalities
# would nearly repeat each other.
_ACCELERATION_WEIGHT = 1e-3


def state_parameters(end: str, plan: Plan, t: float) -> dict[Key, float]:
    """The parameters that tie the `first` or `last` knot to the `plan`'s state at the time `t` [s]."""
    scale = plan.body.scale
    lengths = np.where(np.arange(len(COORDINATES)) < 3, scale, 1.0)
    states = {"q": plan.q(t), "v": plan.v(t) * scale**0.5, "a": plan.a(t) * scale}
    return {
        (coordinate, f"{end} {name}"): float(value)
        for name, state in states.items()
        for coordinate, value in zip(COORDINATES, state / lengths, strict=True)
    }


def equalities(motion: SplineMotion) -> dict[str, SX]:
    """The first state is given in the motion's own frame, and so is the last if a seat is all that comes before it.

    Otherwise the last state may lie anywhere along the ground: on stairs, anywhere that the flight's place allows.
    """
    given = motion.given
    terms: dict[str, SX] = {}
    if motion.mesh.periodic:
        return {}
    for end, knot in ENDS.items():
        if _tied(motion, end):
            offset = motion.q[:, knot] - _state(motion, end, "q")
            if end == "last" and _tied(motion, "first"):
                offset = _across_the_ground(motion, offset)
            terms[Law(f"{end} posture")] = offset
        else:
            terms["sitting upright"] = motion.q[rows("pelvis_pitch"), knot] - given["lean"]
        terms[Law(f"{end} velocity")] = motion.v[:, knot] - _state(motion, end, "v")
    if "edge" in given:
        terms["distance to the flight"] = PER_METRE * (motion.variable("place") - given["edge"])
    return terms


def squares(motion: SplineMotion) -> dict[str, SX]:
    if motion.mesh.periodic:
        return {}
    jumps = [motion.a[:, knot] - _state(motion, end, "a") for end, knot in ENDS.items()]
    return {"smooth ends": np.sqrt(_ACCELERATION_WEIGHT) * casadi.vertcat(*jumps)}


def _tied(motion: SplineMotion, end: str) -> bool:
    return (COORDINATES[0], f"{end} q") in motion.given


def _state(motion: SplineMotion, end: str, name: str) -> SX:
    """A given column of q, v or a; zero at an end that rests on a seat."""
    return motion.given.of(list(COORDINATES), f"{end} {name}") if _tied(motion, end) else SX(len(COORDINATES), 1)


def _across_the_ground(motion: SplineMotion, offset: SX) -> SX:
    """What must vanish of the last knot's `offset` from the state that it is to reach, whose frame may shift."""
    given = motion.given
    x, y, z = casadi.vertsplit(offset[:3])
    if "slope" in given:
        z -= casadi.tan(given["slope"]) * x
    if "last height" in given:
        z -= given["last height"]
    on_the_flight = [x - motion.variable("place") + given["last edge"]] if "last edge" in given else []
    return casadi.vertcat(*on_the_flight, y, z, offset[3:])
