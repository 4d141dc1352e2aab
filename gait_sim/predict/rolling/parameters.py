"""Splits a request into its kind, which decides the problem's expressions, and the numbers that enter them.

Differentiating the expressions takes as long as a solve, and so is done once for all requests of a kind. The kind is
the list of the parameters' names: a stiff knee adds a name, and how stiff it is only a number. All numbers are in the
scaled units of `SplineMotion`, in which all bodies are alike.
"""

import math

import casadi
import numpy as np
from casadi import SX

from gait_analysis.conventions import JOINTS, Array
from gait_sim.body import Body
from gait_sim.body.carrying import held_posture
from gait_sim.body.prosthesis import PassiveJoint, felt_joints, joint_springs, passive_joints
from gait_sim.body.skeleton import backpack_lean
from gait_sim.body.strength import joint_range, relative_strength, strength_shares, torque_limits
from gait_sim.device import TorqueProfile
from gait_sim.device.description import DESIGN
from gait_sim.device.felt import LEANING_POINTS, POINTS, FeltJoint, FeltLaw
from gait_sim.device.names import without_side
from gait_sim.predict.request import Request
from gait_sim.predict.rolling.mesh import Mesh

# A name, or a joint and a name.
Key = str | tuple[str, str]
Kind = tuple[Key, ...]
# Where walking keeps clear of the body's own limits [°]: a sound knee does not overextend, nor an arm enter the hip.
_LOWEST_ANGLE = {"knee_flexion": 0, "shoulder_abduction": 5}
# A limited range keeps at least this share of itself, whatever those limits say.
_KEPT_RANGE_SHARE = 0.5
# A joint with less than this share of its strength would move quite otherwise without its motor.
_NEEDS_ITS_MOTOR = 0.5
_LAW = ("offset", "stiffness", "damping")


class Given:
    """A symbol for each of a kind's parameters."""

    def __init__(self, kind: Kind) -> None:
        self.column = SX.sym("given", len(kind))
        self._symbols = dict(zip(kind, casadi.vertsplit(self.column), strict=True))

    def __getitem__(self, key: Key) -> SX:
        return self._symbols[key]

    def __contains__(self, key: Key) -> bool:
        return key in self._symbols

    def get(self, key: Key, default: float) -> SX:
        return self._symbols.get(key, SX(default))

    def joints(self, name: str) -> list[str]:
        """Those of `JOINTS` that have this parameter."""
        return [joint for joint in JOINTS if (joint, name) in self]

    def of(self, joints: list[str], name: str) -> SX:
        """A column with this parameter of each joint."""
        return casadi.vertcat(SX(0, 1), *(self[joint, name] for joint in joints))

    def spring(self, joint: str) -> PassiveJoint:
        stop = self._symbols.get((joint, "stop"), 0.0)
        return PassiveJoint(self[joint, "stiffness"], self[joint, "damping"], stop, self[joint, "rest"])  # type: ignore[arg-type]

    def felt(self, joint: str) -> FeltJoint:
        def law(where: str) -> FeltLaw:
            offset, stiffness, damping = (self[joint, f"{where} {name}"] for name in _LAW)
            return offset, stiffness, damping

        counts = enumerate((LEANING_POINTS, *POINTS))
        leaning, *parts = (tuple(law(f"{table} {index}") for index in range(count)) for table, count in counts)
        return FeltJoint(leaning, tuple(parts))


def parameters_of(request: Request, mesh: Mesh) -> dict[Key, float]:
    """The numbers of `request` by name, for a motion on `mesh`.

    Shares are the right step's. A name that only marks a joint has the number 1.
    """
    body, scale = request.body, request.body.scale
    values: dict[Key, float] = {
        "scale": scale,
        "mass_kg": body.mass_kg,
        "strength": relative_strength(body),
        "lean": backpack_lean(body),
    }
    if request.slope_rad:
        values["slope"] = request.slope_rad
    if mesh.treads:
        values["rise"], values["going"] = request.stairs_m / scale, request.going_m / scale
    elif mesh.has_seat:
        values["seat"] = request.seat_m / scale
    elif mesh.steps:
        values["speed"] = request.walking_speed_m_s / math.sqrt(scale)
    if mesh.strides:
        values |= _imposed(request, mesh)
    return values | _joints(body) | _springs(body) | _motors(body, mesh) | _felt(body, mesh)


def designed_motors(body: Body, mesh: Mesh) -> list[str]:
    """The joints whose motor's torque the optimiser chooses.

    A profile by gait phase has no meaning outside a stride. Its motor then rests, unless it drives a prosthesis.
    """
    return [
        joint
        for joint, motor in body.motors.items()
        if motor.active and (motor.profile == DESIGN or (not mesh.strides and joint in body.prosthetic_joints))
    ]


def aimed_at(body: Body, mesh: Mesh, joint: str, torques_nm: Array | None) -> dict[Key, float]:
    """Parameters that hold an assisting motor to these torques at the knots, or with None leave it to the wearer."""
    aims = np.zeros(mesh.knots) if torques_nm is None else torques_nm[: mesh.knots] / (body.mass_kg * body.scale)
    values: dict[Key, float] = {(joint, f"aim {knot}"): aim for knot, aim in enumerate(aims)}
    return values | {(joint, "aimed"): float(torques_nm is not None)}


def _imposed(request: Request, mesh: Mesh) -> dict[Key, float]:
    scale = request.body.scale
    lengths = {"step width": request.step_width_m}
    values: dict[Key, float] = {}
    if mesh.treads is None:
        lengths["cadence" if request.cadence_steps_min else "stride length"] = request.imposed_stride_m
    elif request.cadence_steps_min:
        values["pace"] = 120 / request.cadence_steps_min / math.sqrt(scale)
    elif request.speed_m_s:
        stairs = mesh.treads.under[2] - mesh.treads.under[0]
        values["pace"] = stairs * request.going_m / request.speed_m_s / math.sqrt(scale)
    values |= {name: length / scale for name, length in lengths.items() if length is not None}
    shares = (("tsi", request.tsi), ("ssi", request.ssi))
    return values | {name: request.right_share(share) for name, share in shares if share is not None}


def _joints(body: Body) -> dict[Key, float]:
    values: dict[Key, float] = {}
    held, passive, unit = held_posture(body), passive_joints(body), body.mass_kg * body.scale
    for joint, limits, shares in zip(JOINTS, torque_limits(body) / unit, strength_shares(body), strict=True):
        low, high = joint_range(body, joint)
        if joint in held:
            values[joint, "held"] = min(max(held[joint], low), high)
        else:
            clear = math.radians(_LOWEST_ANGLE.get(without_side(joint), -180)) if joint not in passive else low
            values[joint, "lowest"] = max(low, min(clear, high - _KEPT_RANGE_SHARE * (high - low)))
            values[joint, "highest"] = high
        if joint in dict(body.range_rad):
            values[joint, "limited"] = 1.0
        if joint in body.prosthetic_joints:
            values[joint, "passive" if joint in passive else "powered"] = 1.0
            continue
        values[joint, "positive limit"], values[joint, "negative limit"] = limits
        if shares.min() < 1:
            values[joint, "positive share"], values[joint, "negative share"] = shares
    for side, level in body.amputations.items():
        values[f"{side}_{'hip' if level == 'transfemoral' else 'knee'}_flexion", "socket"] = 1.0
    return values


def _springs(body: Body) -> dict[Key, float]:
    values: dict[Key, float] = {}
    unit = body.mass_kg * body.scale
    for joint, spring in joint_springs(body).items():
        values[joint, "stiffness"], values[joint, "rest"] = spring.stiffness / unit, spring.rest
        values[joint, "damping"] = spring.damping / unit / math.sqrt(body.scale)
        if spring.stop_stiffness:
            values[joint, "stop"] = spring.stop_stiffness / unit
    return values


def _felt(body: Body, mesh: Mesh) -> dict[Key, float]:
    values: dict[Key, float] = {}
    unit = body.mass_kg * body.scale
    units = unit, unit, unit * math.sqrt(body.scale)
    for joint, felt in felt_joints(body, not (mesh.treads or mesh.has_seat)).items():
        tables = enumerate((felt.leaning, *felt.parts))
        laws = {f"{table} {index}": law for table, own in tables for index, law in enumerate(own)}
        values[joint, "felt"] = 1.0
        for where, law in laws.items():
            values |= {(joint, f"{where} {name}"): one / by for name, one, by in zip(_LAW, law, units, strict=True)}
    return values


def _motors(body: Body, mesh: Mesh) -> dict[Key, float]:
    values: dict[Key, float] = {}
    unit, time = body.mass_kg * body.scale, math.sqrt(body.scale)
    designed = designed_motors(body, mesh)
    for joint, motor in body.motors.items():
        if joint not in designed and not (motor.active and mesh.strides):
            continue
        values[joint, "top speed"], values[joint, "top power"] = motor.speed_rad_s * time, motor.power_w * time / unit
        if body.device and (strap := body.device.straps_nm_rad.get(joint)):
            values[joint, "strap"] = strap / unit
        if joint in designed and joint not in body.prosthetic_joints:
            # Until its torque is designed a motor rests, unless the wearer may not manage without it.
            needed = mesh.reserve or strength_shares(body)[JOINTS.index(joint)].min() < _NEEDS_ITS_MOTOR
            values |= aimed_at(body, mesh, joint, None if needed else np.zeros(mesh.knots))
        if joint in designed or not isinstance(motor.profile, TorqueProfile):
            values[joint, "least torque"], values[joint, "most torque"] = (end / unit for end in motor.torque_nm)
            continue
        phases = sorted({0.0, *motor.profile.phase, 1.0})
        for index, (phase, torque) in enumerate(zip(phases, motor.profile(phases), strict=True)):
            values[joint, f"phase {index}"], values[joint, f"torque {index}"] = phase, torque / unit
    return values
