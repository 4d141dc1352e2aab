"""Metabolic power from the joints' torques and rates, net of standing.

Muscles pay for the work of their fibres, and for force. A fibre turns with its joint, less what its tendon takes up, so
with the torque τ, the joint's rate ω and the tendon's stiffness k, its power is

    p = τ · (ω + τ̇ / k)

Only the ankle's tendons are long enough to count. Their recoil gives much of the push-off for nothing, and a device
that unloads them takes that recoil away. The cost of one muscle is a hyperbola in its power:

    cost(p, τ) = (a − b) / 2 · p + (a + b) / 2 · √(p² + (ω₀ τ)²)

Fast shortening costs a·p and fast lengthening b·|p|, as in Margaria (1968). In between, force costs without work, and
more in shortening than in lengthening, as the force-velocity relation has it.

A share of a leg's hip, knee and ankle torques comes from two-joint muscles, which pass energy between the joints. That
share is charged as one muscle, with the sum of the three powers and the root sum of squares of the three torques.

Last, a device's torque has a price at knee and ankle. Their muscles have short fibres on tendons that are tuned to the
usual load, so a device moves the fibres off their best length, and people compensate elsewhere. Torque without work
then costs more than it saves (Jackson and Collins 2015). This detuning is charged by the square of the device's torque.
The hip's muscles have long fibres, and pay no such price.

All is counted for each kilogram, and scaled to the reference height at equal Froude number.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gait_analysis.conventions import JOINTS, SAGITTAL_LEG_JOINTS, SIDES, Array
from gait_sim.body import Body
from gait_sim.body.prosthesis import device_springs
from gait_sim.body.strength import strength_shares
from gait_sim.plan import Plan

ANKLE_TENDON_STIFFNESS = 5.5
"""[N·m/rad per kg] An Achilles tendon of 180 N/mm on a lever of 47 mm. These are usual values, and were not fitted."""
_TUNED_JOINTS = ("knee_flexion", "ankle_dorsiflexion")
_ROUNDING_W_KG = 0.005
"""The corner of the cost at zero torque is rounded over this power, so that assistance can be designed by its slope."""
_SAMPLES = 200
"""A plan's cost is the mean over this many instants."""


@dataclass(frozen=True)
class Coefficients:
    """What `python benchmarks/metabolic_cost.py` fits to published costs.

    Attributes:
        shortening: a, the energy that a joule of positive work takes.
        lengthening: b, the energy that a joule of negative work takes.
        holding_rad_s: ω₀. Holding a torque costs as much as working with it at about half this rate.
        two_joint_share: The share of the sagittal leg torques that is charged as one muscle.
        detuning: The cost [W/kg] of a device's torque of 1 N·m/kg at one knee or ankle.
    """

    shortening: float = 3.36
    lengthening: float = 0.2
    holding_rad_s: float = 0.44
    two_joint_share: float = 0.59
    detuning: float = 3.04


class Loads(NamedTuple):
    """What the cost depends on, with a column for each of `JOINTS`. The torques may be CasADi symbols.

    Attributes:
        torques: The wearer's own [N·m].
        torque_rates: Their time derivatives [N·m/s].
        rates: The joints' [rad/s].
        device_torques: Those of the device's motors, springs and dampers [N·m].
    """

    torques: Any
    torque_rates: Any
    rates: Array
    device_torques: Any


class Metabolism:
    """The metabolic model of one `body`. A prosthetic joint costs nothing, and a weak one has less to detune.

    Attributes:
        constants: What `metabolic_power` needs of the body and the coefficients.
    """

    def __init__(self, body: Body, coefficients: Coefficients | None = None) -> None:
        coefficients = coefficients or Coefficients()
        self._springs = {JOINTS.index(name): spring for name, spring in device_springs(body).items()}
        has_muscles = np.array([joint not in body.prosthetic_joints for joint in JOINTS], float)
        has_tendon = np.array([joint.endswith("ankle_dorsiflexion") for joint in JOINTS], float)
        compliance = np.diag(has_tendon / (ANKLE_TENDON_STIFFNESS * body.mass_kg * body.scale))
        tuned = has_muscles * [joint.endswith(_TUNED_JOINTS) for joint in JOINTS] * strength_shares(body).min(axis=1)
        detuning = coefficients.detuning * tuned / body.scale**1.5
        # The model's muscles are one for each joint, and one for each leg's three sagittal joints together.
        legs = np.array([[_is_sagittal(joint, side) for side in SIDES] for joint in JOINTS], float)
        spanned = has_muscles[:, None] * np.hstack([np.eye(len(JOINTS)), legs])
        two_joint = coefficients.two_joint_share
        shares = np.append(1 - two_joint * legs.sum(axis=1), [two_joint] * len(SIDES))
        holding_rad_s = coefficients.holding_rad_s / math.sqrt(body.scale)
        numbers = body.mass_kg, coefficients.shortening, coefficients.lengthening, holding_rad_s
        self.constants = (*map(float, numbers), compliance, spanned, shares, detuning)

    def power(self, loads: Loads) -> Any:
        """The metabolic rate at each instant [W/kg]. Only its mean over strides has a meaning."""
        return metabolic_power(*loads, self.constants)

    def device_torques(self, motors: Array, angles: Array, rates: Array) -> Array:
        """The `motors`' torques [N·m] and those of the device's springs and dampers, at these `angles` and `rates`."""
        torques = motors.copy()
        for index, spring in self._springs.items():
            torques[..., index] += spring.torque(angles[..., index], rates[..., index])
        return torques

    def loads_of(self, plan: Plan) -> Loads:
        """Over the `plan`, at its `sample_times`."""
        t, joints = sample_times(plan), slice(-len(JOINTS), None)
        torques, angles, rates = plan.wearer_torques(t), plan.q(t)[:, joints], plan.v(t)[:, joints]
        device_torques = self.device_torques(plan.motor_torques(t), angles, rates)
        return Loads(torques, time_derivative(plan, torques), rates, device_torques)


def metabolic_power(torques: Any, torque_rates: Any, rates: Array, device_torques: Any, constants: tuple) -> Any:
    """`Metabolism.power` as a plain function of the `Loads`, which the bench compiles."""
    mass_kg, a, b, holding_rad_s, compliance, spanned, shares, detuning = constants
    per_kg = torques / mass_kg
    power = (per_kg * (torque_rates @ compliance + rates)) @ spanned
    holding = holding_rad_s**2 * per_kg**2 @ spanned
    size = (power**2 + holding + _ROUNDING_W_KG**2) ** 0.5 - _ROUNDING_W_KG
    muscles = ((a - b) / 2 * power + (a + b) / 2 * size) @ shares
    return muscles + (device_torques / mass_kg) ** 2 @ detuning


def _is_sagittal(joint: str, side: str) -> bool:
    return joint.removeprefix(f"{side}_") in SAGITTAL_LEG_JOINTS


def sample_times(plan: Plan) -> Array:
    """The middles of equal parts of the `plan` [s]."""
    return (np.arange(_SAMPLES) + 0.5) * plan.duration_s / _SAMPLES


def time_derivative(plan: Plan, values: Array) -> Array:
    """By central differences, of `values` with a row for each of the `plan`'s `sample_times`."""
    step_s = plan.duration_s / _SAMPLES
    if not plan.periodic:
        return np.gradient(values, step_s, axis=0)
    return (np.roll(values, -1, axis=0) - np.roll(values, 1, axis=0)) / (2 * step_s)


def metabolic_cost(plan: Plan) -> float:
    """The mean net metabolic power of this `plan` [W/kg]."""
    metabolism = Metabolism(plan.body)
    return float(metabolism.power(metabolism.loads_of(plan)).mean())
