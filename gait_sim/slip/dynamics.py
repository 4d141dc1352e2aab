"""Integrates steps of the spring-mass model, with each change of phase located to rounding error.

A leg at the foot point f pushes with k (L / |r − f| − 1) (r − f). A step runs from one vertical leg to the next:
single support until the mass falls through L sin α, double support until the trailing spring is at rest, and single
support until the mass is above the new foot. The state on that section is (height, direction of the velocity), since
the energy gives the speed. All is per kilogram, and `legs` is `SpringMassWalker.legs_per_kg()`.

A search integrates some 10⁵ steps, so this is compiled: `benchmarks/slip.py` has it beside SciPy's `solve_ivp`.

The equations and the section are those of Ochoa-Diaz (2015, equations 6.1 to 6.4). That thesis integrates with a
variable step, and we with classical Runge-Kutta at a fixed one.
"""

import math

import numpy as np

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.core.compiled import cached

# Columns of a trace. `TRAILING` and `LEADING` are foot positions, and NaN for a foot in the air.
TIME, X, Z, VX, VZ, TRAILING, LEADING = range(7)
_FIRST_SINGLE, _DOUBLE, _SECOND_SINGLE = range(3)
_STEP_RAD = 0.04
"""One Runge-Kutta step covers this much of the stiffest oscillation."""
_LONGEST_STEP_S = 2.0
"""A step that has not ended by then is no walk."""
_FALLEN_SHARE = 0.5
"""A mass below this share of the leg's length has fallen."""
_NEWTON_STEPS = 25
"""Newton's method gives a start up after this many iterations."""
_DIFFERENCE = 1e-7
"""[m, rad] The step of its finite differences: about the root of the integration's rounding error."""
_PERIODIC = 1e-10
"""[m + rad] A gait that misses its own start by less than this is periodic."""
_LARGEST_MOVE = 0.01
"""An iteration changes the height by at most this share of the leg's length, or it would leave the gait's basin."""
_LARGEST_TURN = 0.05
"""[rad] The same for the velocity's direction."""
_EVENT_TOLERANCE = 1e-14
"""[m] An event is located this closely, which is rounding error."""
_ROUNDING = 1e-12
"""A squared length [m²] or a determinant below this is rounding error."""

State = tuple[float, float, float, float]


@cached
def _slope(state: State, first: Array, second: Array, foot: float, phase: int) -> State:
    x, z, vx, vz = state
    trailing = first[1] * (first[0] / math.sqrt(x * x + z * z) - 1) if phase != _SECOND_SINGLE else 0.0
    ahead = x - foot
    leading = second[1] * (second[0] / math.sqrt(ahead * ahead + z * z) - 1) if phase != _FIRST_SINGLE else 0.0
    return vx, vz, trailing * x + leading * ahead, (trailing + leading) * z - GRAVITY


@cached
def _moved(state: State, slope: State, dt: float) -> State:
    return state[0] + dt * slope[0], state[1] + dt * slope[1], state[2] + dt * slope[2], state[3] + dt * slope[3]


@cached
def _runge_kutta(state: State, first: Array, second: Array, foot: float, phase: int, dt: float) -> State:
    a = _slope(state, first, second, foot, phase)
    b = _slope(_moved(state, a, dt / 2), first, second, foot, phase)
    c = _slope(_moved(state, b, dt / 2), first, second, foot, phase)
    d = _slope(_moved(state, c, dt), first, second, foot, phase)
    return _moved(_moved(_moved(_moved(state, a, dt / 6), b, dt / 3), c, dt / 3), d, dt / 6)


@cached
def _guard(state: State, first: Array, touchdown_z: float, foot: float, phase: int) -> float:
    """A phase ends where this falls through zero."""
    if phase == _FIRST_SINGLE:
        return state[1] - touchdown_z
    if phase == _DOUBLE:
        return first[0] - math.sqrt(state[0] ** 2 + state[1] ** 2)
    return foot - state[0]


@cached
def _is_walking(state: State, first: Array, second: Array, foot: float, phase: int) -> bool:
    """False once it goes backward, falls, leaves the ground, or passes the new foot in double support."""
    x, z, vx, _ = state
    if phase == _FIRST_SINGLE:
        supported = x * x + z * z < first[0] ** 2
    else:
        supported = (x - foot) ** 2 + z * z < second[0] ** 2 + _ROUNDING and (phase != _DOUBLE or x < foot)
    return supported and vx > 0 and z > _FALLEN_SHARE * first[0]


@cached
def step(
    first: Array, second: Array, energy: float, height: float, direction: float, trace: Array
) -> tuple[float, float, int]:
    """One step off the leg `first`, whose foot is at x = 0, onto `second`.

    Returns:
        The height and direction on the next section, both NaN if the walker fails; and how many rows of `trace` were
        filled. `trace` may have no rows.
    """
    kinetic = energy - GRAVITY * height - first[1] * (first[0] - height) ** 2 / 2
    if not (kinetic > 0 and height < first[0]):
        return math.nan, math.nan, 0
    speed = math.sqrt(2 * kinetic)
    state = (0.0, height, speed * math.cos(direction), speed * math.sin(direction))
    usual_dt, touchdown_z = _STEP_RAD / math.sqrt(first[1] + second[1]), second[0] * math.sin(second[2])
    t, foot, phase, rows = 0.0, 0.0, _FIRST_SINGLE, 0
    while t < _LONGEST_STEP_S:
        if rows < len(trace):
            trace[rows, TIME], trace[rows, X], trace[rows, Z] = t, state[0], state[1]
            trace[rows, VX], trace[rows, VZ] = state[2], state[3]
            trace[rows, TRAILING] = 0.0 if phase <= _DOUBLE else math.nan
            trace[rows, LEADING] = foot if phase >= _DOUBLE else math.nan
            rows += 1
        if phase > _SECOND_SINGLE:
            return state[1], math.atan2(state[3], state[2]), rows
        dt, after = usual_dt, _runge_kutta(state, first, second, foot, phase, usual_dt)
        start, end = _guard(state, first, touchdown_z, foot, phase), _guard(after, first, touchdown_z, foot, phase)
        ended = start > 0 >= end
        # The secant method on the step's length, which lands the step on the event.
        earlier_dt, earlier = 0.0, start
        while ended and abs(end) > _EVENT_TOLERANCE and abs(end) < abs(earlier) + (earlier_dt == 0):
            earlier_dt, earlier, dt = dt, end, dt - end * (dt - earlier_dt) / (end - earlier)
            after = _runge_kutta(state, first, second, foot, phase, dt)
            end = _guard(after, first, touchdown_z, foot, phase)
        t, state = t + dt, after
        if not _is_walking(state, first, second, foot, phase):
            break
        if ended and phase == _FIRST_SINGLE:
            foot = state[0] + second[0] * math.cos(second[2])
        phase += ended
    return math.nan, math.nan, rows


@cached
def return_map(legs: Array, energy: float, steps: int, height: float, direction: float) -> tuple[float, float]:
    """The Poincaré map over `steps` steps, the first of them off the left leg.

    `legs`, `energy` and the state (`height`, `direction`) are as in `step`. The result is the state after the last.
    """
    no_trace = np.empty((0, 7))
    for number in range(steps):
        height, direction, _ = step(legs[number % 2], legs[1 - number % 2], energy, height, direction, no_trace)
    return height, direction


@cached
def fixed_point(legs: Array, energy: float, steps: int, height: float, direction: float) -> tuple[float, float, float]:
    """Newton's method on the return map, from a guess.

    Returns:
        The periodic height and direction, and the largest magnitude of the map's eigenvalues there; NaN if none is
        found. Below 1, small disturbances that keep the energy die out.
    """
    for _ in range(_NEWTON_STEPS):
        z, angle = return_map(legs, energy, steps, height, direction)
        if math.isnan(z):
            break
        by_height = return_map(legs, energy, steps, height - _DIFFERENCE, direction)
        by_direction = return_map(legs, energy, steps, height, direction + _DIFFERENCE)
        a, c = (z - by_height[0]) / _DIFFERENCE, (angle - by_height[1]) / _DIFFERENCE
        b, d = (by_direction[0] - z) / _DIFFERENCE, (by_direction[1] - angle) / _DIFFERENCE
        miss_z, miss_angle = z - height, angle - direction
        determinant = (a - 1) * (d - 1) - b * c
        if not abs(determinant) > _ROUNDING:
            break
        if abs(miss_z) + abs(miss_angle) < _PERIODIC:
            half_trace, product = (a + d) / 2, a * d - b * c
            spread = half_trace**2 - product
            return height, direction, abs(half_trace) + math.sqrt(spread) if spread > 0 else math.sqrt(product)
        move_z = (b * miss_angle - (d - 1) * miss_z) / determinant
        move_angle = (c * miss_z - (a - 1) * miss_angle) / determinant
        share = 1 / max(1.0, abs(move_z) / (_LARGEST_MOVE * legs[0, 0]), abs(move_angle) / _LARGEST_TURN)
        height, direction = height + share * move_z, direction + share * move_angle
    return math.nan, math.nan, math.nan
