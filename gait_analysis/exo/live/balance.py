"""The live ZMP and COM, by preview control over a receding horizon.

Each new plan starts from the present state, which keeps both continuous in velocity.
"""

import math

import numpy as np
from scipy.interpolate import PPoly

from gait_analysis.conventions import SIDES, Array
from gait_analysis.exo.footsteps import DOUBLE_SUPPORT, MID_STANCE, Footsteps, beside_path
from gait_analysis.exo.live.wearer import WearerObserver
from gait_analysis.exo.lqr import CartMotion, CartState, track_zmp
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.zmp import hermite_spline

BLEND_S = 0.3
PREVIEW_S = 1.0
# The plan's made-up stop lies this far beyond the preview, where it has faded to about 2 %.
SETTLING_S = 1.2
STRIDES_BEHIND = 2
# The COM may lag the wearer by this much, as after a hold, and still be led straight to them.
SLACK_M = 0.25
# From further away it does not leap, but gains on the wearer at about this speed.
CATCH_UP_M_S = 0.4
# A missed contact brings the two phases together; the feet must still take turns, this share of a cycle apart.
PHASE_LAG_RANGE = (0.3, 0.7)
# A knot nearer than this to the present would make the spline ill-conditioned.
_FIRST_KNOT_S = 1e-3
# So would one nearer than this to the knot at which the blend ends.
_KNOT_SPACING_S = 1e-4


def predict_footsteps(
    wearer: WearerObserver, now: float, com: Array, size: Proportions, ground_m: float | None = None
) -> Footsteps:
    """The steps around `now` of a wearer who keeps the present cadence, stride and heading.

    Given the height `ground_m` that has been reached, they also keep climbing as the wearer does.
    """
    period = 1 / wearer.rate
    left_phase, right_phase = wearer.phases_at(now)
    lag = min(max((left_phase - right_phase) % 1, PHASE_LAG_RANGE[0]), PHASE_LAG_RANGE[1])
    # The two legs share that correction equally.
    left_phase += ((right_phase + lag - left_phase + 0.5) % 1 - 0.5) / 2
    strides = np.arange(-STRIDES_BEHIND, (PREVIEW_S + SETTLING_S) / period + 1)
    land = now + period * (strides[:, None] - left_phase + [0, lag]).ravel()
    sides = SIDES * len(strides)
    poses = _within_reach(wearer, np.concatenate(([now], land + MID_STANCE * period)), com)[1:]
    z = slope = None
    if ground_m is not None:
        z = ground_m + wearer.climb_m_s * (land + MID_STANCE * period - now)
        slope = np.full(len(z), wearer.slope_rad)
    lift = np.concatenate(([np.nan], land[:-1] + DOUBLE_SUPPORT * period))
    lift[:2] = land[:2] = np.nan
    return Footsteps(sides, beside_path(sides, poses, size.step_width), poses[:, 2], lift, land, z, slope)


def _within_reach(wearer: WearerObserver, times: Array, com: Array) -> Array:
    """The wearer's poses at `times`, of which the first is now, drawn back to where the `com` can get by then."""
    poses = wearer.path.at(times, wearer.speed)
    poses[:, :2] -= _beyond(poses[0, :2] - com, SLACK_M + CATCH_UP_M_S * np.maximum(times - times[0], 0)[:, None])
    return poses


def toward(place: Array, com: Array) -> Array:
    """`place`, or a nearer one on the way there."""
    return place - _beyond(place - com, np.array(2 * SLACK_M))


def _beyond(gap: Array, reach: Array) -> Array:
    return gap * np.maximum(1 - reach / max(math.hypot(*gap), 1e-9), 0)


def walk_on(state: CartState, now: float, target: PPoly, size: Proportions) -> CartMotion:
    """Join the `target` ZMP within `BLEND_S`."""
    later = (t for t in target.x.tolist() if t > now + _FIRST_KNOT_S and abs(t - now - BLEND_S) > _KNOT_SPACING_S)
    times = np.array(sorted([now, now + BLEND_S, *later]))
    position, velocity = target(times), target(times, 1)
    offset, drift = state.zmp - position[0], state.zmp_velocity - velocity[0]
    s = np.minimum((times - now) / BLEND_S, 1)[:, None]
    # The cubic Hermite basis fades the offset and its rate to zero.
    position += (1 - s) ** 2 * ((1 + 2 * s) * offset + s * BLEND_S * drift)
    velocity += (1 - s) * ((1 - 3 * s) * drift - 6 * s * offset / BLEND_S)
    return track_zmp(hermite_spline(times, position, velocity), size.com_height, state.com, state.com_velocity)


def glide(state: CartState, now: float, wearer: WearerObserver, size: Proportions) -> CartMotion:
    """Keep up with a wearer whose steps are not known, so as not to be metres behind when they are again."""
    times = now + np.array([0, BLEND_S, PREVIEW_S + SETTLING_S])
    places = _within_reach(wearer, times, state.com)[:, :2]
    velocity = (places[2] - places[1]) / (times[2] - times[1])
    zmp = hermite_spline(times, np.array([state.zmp, *places[1:]]), np.array([state.zmp_velocity, velocity, velocity]))
    return track_zmp(zmp, size.com_height, state.com, state.com_velocity)


def at_rest(place: Array) -> CartState:
    """The state of standing still at `place` [m]."""
    return CartState(place.copy(), np.zeros(2), place.copy(), np.zeros(2), np.zeros(2))


def come_to_rest(state: CartState, now: float, place: Array, size: Proportions) -> CartMotion:
    """Move the ZMP to `place` within `BLEND_S`, and let the COM settle above it."""
    times = np.array([now, now + BLEND_S])
    zmp = hermite_spline(times, np.array([state.zmp, place]), np.array([state.zmp_velocity, (0, 0)]))
    return track_zmp(zmp, size.com_height, state.com, state.com_velocity)
