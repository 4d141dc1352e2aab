"""Spring-mass walks for tests and benchmarks, and a second integration of the model by SciPy."""

import math
from functools import cache

import numpy as np
from scipy.integrate import solve_ivp

from gait_analysis.conventions import GRAVITY, SIDES
from gait_sim.slip import Leg, SpringMassWalker, periodic_gaits


def equal_legs(stiffness_n_m, angle_deg):
    leg = Leg(1.0, stiffness_n_m, math.radians(angle_deg))
    return SpringMassWalker(80.0, leg, leg)


@cache
def steadiest(walker, energy_j):
    return min(periodic_gaits(walker, energy_j, grid=15), key=lambda gait: gait.multiplier)


def sampled(gait, duration_s, rate_hz):
    """Rows of (t, com, feet, velocity) in 3D, with None for a foot in the air."""
    stride = gait.stride
    times = np.arange(0, duration_s, 1 / rate_hz)
    strides, within = np.divmod(times, stride.t.iloc[-1])
    shifts = strides * stride.com_x.iloc[-1]
    x, z, vx, vz = (np.interp(within, stride.t, stride[c]) for c in ("com_x", "com_z", "velocity_x", "velocity_z"))
    places = stride[[f"{side}_foot_x" for side in SIDES]].to_numpy()[np.searchsorted(stride.t, within, "right") - 1]
    for row, t in enumerate(times):
        feet = [None if np.isnan(place) else (place + shifts[row], 0, 0) for place in places[row]]
        yield t, np.array([x[row] + shifts[row], 0, z[row]]), feet, np.array([vx[row], 0, vz[row]])


def scipy_step(first, second, mass, energy_j, height, direction):
    """The height and direction after one step off the leg `first`."""
    speed = math.sqrt(
        2 * (energy_j - first.stiffness_n_m * (first.length_m - height) ** 2 / 2) / mass - 2 * GRAVITY * height
    )
    state = [0, height, speed * math.cos(direction), speed * math.sin(direction)]

    def phase(state, springs, guard):
        def slope(_, y):
            legs = [(leg, y[:2] - (foot, 0)) for leg, foot in springs]
            force = sum(leg.stiffness_n_m * (leg.length_m / np.hypot(*axis) - 1) * axis for leg, axis in legs)
            return [y[2], y[3], force[0] / mass, force[1] / mass - GRAVITY]

        guard.terminal, guard.direction = True, -1
        return solve_ivp(slope, (0, 2), state, "DOP853", events=guard, rtol=1e-10, atol=1e-11, max_step=0.02).y[:, -1]

    state = phase(state, [(first, 0)], lambda _, y: y[1] - second.length_m * math.sin(second.attack_angle))
    foot = state[0] + second.length_m * math.cos(second.attack_angle)
    state = phase(state, [(first, 0), (second, foot)], lambda _, y: first.length_m - np.hypot(y[0], y[1]))
    state = phase(state, [(second, foot)], lambda _, y: foot - y[0])
    return state[1], math.atan2(state[3], state[2])
