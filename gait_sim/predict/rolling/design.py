"""Designs assistance: the motors' torques that leave the least metabolic cost in a given motion."""

import casadi
import numpy as np
from scipy.optimize import Bounds, minimize

from gait_analysis.conventions import JOINTS, Array
from gait_sim.body.strength import muscle_limits
from gait_sim.metabolic import Loads, Metabolism, sample_times, time_derivative
from gait_sim.plan import Plan

_SMOOTHNESS = 3e-3
"""The price [W/kg] of a mean squared torque rate of 1 (N·m/kg/s)². A smooth profile forgives errors of timing."""
_SETTLED = 1e-6
"""The search ends when a step lowers the cost by less than this share."""


def cheapest_assistance(plan: Plan, joints: list[str]) -> Array:
    """The torques [N·m] of the motors at these `joints` with which this very motion costs least.

    The muscles give the rest of each joint's torque. Both stay within their limits.

    Returns:
        A row for each break of `plan.motors`, between which the torque is linear, and a column for each joint.
    """
    assert plan.motors is not None
    body, knots, t = plan.body, plan.motors.x, sample_times(plan)
    columns, unit_nm = [JOINTS.index(joint) for joint in joints], body.mass_kg * body.scale
    # A stride's last knot is its first.
    free = knots[:-1] if plan.periodic else knots
    period = plan.duration_s if plan.periodic else None
    hats = np.column_stack([np.interp(t, free, one, period=period) for one in np.eye(len(free))])
    values, slopes = (casadi.sparsify(casadi.DM(matrix)) for matrix in (hats, time_derivative(plan, hats)))
    present = plan.motor_torques(free)[:, columns]

    design = casadi.MX.sym("design", *present.shape)
    added = (unit_nm * design - present) @ casadi.sparsify(casadi.DM(np.eye(len(JOINTS))[columns]))
    metabolism = Metabolism(body)
    now = metabolism.loads_of(plan)
    loads = Loads(
        now.torques - values @ added, now.torque_rates - slopes @ added, now.rates, now.device_torques + values @ added
    )
    cost = (casadi.sum1(metabolism.power(loads)) + _SMOOTHNESS * casadi.sumsqr(slopes @ design)) / len(t)
    function = casadi.Function("cost", [casadi.vec(design)], [cost, casadi.vec(casadi.gradient(cost, design))])

    def cost_and_slope(x: Array) -> tuple[float, Array]:
        value, slope = function(x)
        return float(value), slope.full().ravel()

    least, most = (limit.ravel(order="F") / unit_nm for limit in _limits(plan, joints, free))
    start = (present.ravel(order="F") / unit_nm).clip(least, most)
    best = minimize(cost_and_slope, start, jac=True, method="L-BFGS-B", bounds=Bounds(least, most), tol=_SETTLED).x
    torques = unit_nm * best.reshape(present.shape, order="F")
    return np.vstack([torques, torques[:1]]) if plan.periodic else torques


def _limits(plan: Plan, joints: list[str], t: Array) -> tuple[Array, Array]:
    """Each motor's least and greatest torque at the times `t`, if the muscles are to give no more than they have."""
    columns, motors = [JOINTS.index(joint) for joint in joints], [plan.body.motors[joint] for joint in joints]
    speeds = np.abs(plan.v(t)[:, -len(JOINTS) :][:, columns])
    by_power = np.array([motor.power_w for motor in motors]) / np.maximum(speeds, np.finfo(float).eps)
    least, most = (np.clip(end, -by_power, by_power) for end in np.transpose([motor.torque_nm for motor in motors]))
    shared = (plan.wearer_torques(t) + plan.motor_torques(t))[:, columns]
    strongest, weakest = (limit[columns] for limit in muscle_limits(plan.body))
    return (shared - strongest).clip(least, most), (shared - weakest).clip(least, most)
