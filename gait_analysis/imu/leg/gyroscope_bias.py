"""The gyroscope's bias: a scalar Kalman filter, the same for each axis, that measures while the wearer stands.

The bias is a random walk. The measurement's variance is that of postural sway, so a fidgeting wearer teaches little.
"""

from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.segment.algebra import StoredVector, Vector, blend, combine, difference, dot, load, store

_PRIOR_SD_RAD_S = 0.02  # A cheap gyroscope's bias is about this large before anything is known.
_RANDOM_WALK = 5e-5  # The bias wanders by this much [rad/s per √s].
_SWAY_WINDOW_S = 0.3  # The sway's mean and variance are taken over this long.
_STANDING_S = 3 * _SWAY_WINDOW_S  # After this much rest, they have forgotten the last step.
_PRIOR_SWAY_RAD_S = 0.05  # The sway is taken to be this large when a rest begins.
_NOISE_FLOOR_RAD2_S2 = 1e-8  # This keeps the gain finite for a sensor without noise.
_SLOWEST_TURN_RAD_S = 0.02  # A mean rate beyond this is a slow turn, and teaches nothing.
_TURN_SDS = 3  # That limit is widened by this many standard deviations of the bias.


class GyroscopeBias(State):
    """The estimate, and the sway that it is measured through."""

    rate_rad_s: StoredVector
    """The bias, in the sensor's axes."""
    variance_rad2_s2: float = _PRIOR_SD_RAD_S**2
    residual_rad_s: StoredVector
    """The running mean of the corrected angular velocity."""
    sway_rad2_s2: float
    """The running variance about that mean."""


@inner
def learn_bias(bias: GyroscopeBias, dt: float, rate: Vector, rest_s: float) -> None:
    """Update `bias` by the corrected `rate` [rad/s], `dt` [s] after the last and `rest_s` [s] into a rest."""
    weight = dt / (dt + _SWAY_WINDOW_S)
    blend(bias.residual_rad_s, rate, weight)
    residual = load(bias.residual_rad_s)
    sway = difference(rate, residual)
    if rest_s > _SWAY_WINDOW_S:
        bias.sway_rad2_s2 += weight * (dot(sway, sway) - bias.sway_rad2_s2)
    else:
        bias.sway_rad2_s2 = _PRIOR_SWAY_RAD_S**2
    if bias.variance_rad2_s2 < _PRIOR_SD_RAD_S**2:
        bias.variance_rad2_s2 += dt * _RANDOM_WALK**2
    variance = bias.variance_rad2_s2
    if rest_s > _STANDING_S and dot(residual, residual) < _SLOWEST_TURN_RAD_S**2 + _TURN_SDS**2 * variance:
        gain = variance / (variance + (bias.sway_rad2_s2 + _NOISE_FLOOR_RAD2_S2) * _SWAY_WINDOW_S / dt)
        store(bias.rate_rad_s, combine(load(bias.rate_rad_s), 1.0, rate, gain))
        bias.variance_rad2_s2 *= 1 - gain
