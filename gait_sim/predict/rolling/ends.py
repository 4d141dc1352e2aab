"""How a motion that happens once begins and ends: in the state of another plan, or at rest on a seat."""

from collections.abc import Mapping

import casadi
import numpy as np
from casadi import SX

from gait_analysis.conventions import COORDINATES, Array
from gait_sim.plan import Plan
from gait_sim.predict.rolling.constraints import PER_METRE
from gait_sim.predict.rolling.mesh import Mesh
from gait_sim.predict.rolling.parameters import Key
from gait_sim.predict.rolling.spline import SplineMotion, rows
from gait_sim.predict.solver.problem import Law

# Each end's knot.
ENDS = {"first": 0, "last": -1}
# Accelerations are only drawn to those of the neighbour. The contacts already fix some of them, so that equalities
# would nearly repeat each other.
_ACCELERATION_WEIGHT = 1e-3
# A sketch is bent toward an end's state over this time, which is about half a step [s at the reference height].
_LEAD_IN = 0.35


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


def led_into_its_ends(sketch: Array, mesh: Mesh, parameters: Mapping[Key, float]) -> Array:
    """The variables of a `sketch`, bent by cubic Hermite curves to begin and end in the states among `parameters`.

    Without this the solver's first step has to make that jump, and can throw the phases' durations far off. A motion
    that is not tied at both ends is left as it is.
    """
    if any((COORDINATES[0], f"{end} q") not in parameters for end in ENDS):
        return sketch
    intervals = mesh.interval_times(sketch[mesh.duration_index])
    t = np.cumsum([0, intervals[0], *intervals, intervals[-1]])
    index, x = np.column_stack([mesh.outer_index[:, 0], mesh.coefficient_index, mesh.outer_index[:, 1]]), sketch.copy()
    for end, knot in zip(ENDS, (1, -2), strict=True):
        q, v = (np.array([parameters[name, f"{end} {state}"] for name in COORDINATES]) for state in "qv")
        before, here, after = (x[index[:, knot + shift]] for shift in (-1, 0, 1))
        off_q, off_v = q - here, v - (after - before) / (t[knot + 1] - t[knot - 1])
        if end == "last":
            # That state's place is given in the frame of the next plan.
            off_q[:3] = 0
        since = t - t[knot]
        share = np.minimum(np.abs(since) / _LEAD_IN, 1)
        x[index] += np.outer(off_q, 1 - share**2 * (3 - 2 * share)) + np.outer(off_v, since * (1 - share) ** 2)
    return x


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
