"""Foot trajectories: foot flat, the forefoot rocker from heel-off to toe-off, swing, and the heel rocker.

Menegazzi and Floris (section 6.2.1) also generate the feet from the gait events. The rockers that roll without slip
and the shape of the swing are this project's own, and their constants describe ordinary level walking. That motion is
then laid on the ground, and lifted over any stairs, where the foot pitches as in the cycle table.
"""

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from gait_analysis.conventions import Array
from gait_analysis.core.cycle import CycleTable
from gait_analysis.core.modes import STAIR_MODES
from gait_analysis.exo.footsteps import WEIGHT_SHIFT_S, Footsteps
from gait_analysis.exo.posture import motion_for
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.terrain import SHARES, SOLE, detour

POSE = ("x", "y", "z", "yaw", "pitch")
# The foot's pitch at the toe-off of a full stride [rad], positive with the toes down.
TOE_OFF_PITCH = np.radians(60)
# The foot's pitch as the heel strikes after a full step [rad].
HEEL_STRIKE_PITCH = np.radians(-20)
# The heel starts to rise when the other foot has this share of its swing left.
HEEL_OFF = 0.6
# When the other foot lands, the pitch has reached this share of that at toe-off.
RISEN_AT_CONTACT = 0.3
# The sole lies flat this long after the heel has struck.
FLATTENING_S = 0.13
# A foot that steps off from standing rolls over its toes for this long.
ROLLING_OFF_S = 0.2
# A swinging ankle is fastest after the middle of the swing. At the middle it lags by a sixteenth of this many strides.
SWING_LAG = 0.8
# The knee draws the foot up by this share of the stride's length, early in the swing.
EARLY_LIFT = 0.025
# That lift has the shape s² (1 − s)⁶ over the share s of the swing. This factor makes its peak 1.
EARLY_LIFT_NORM = 90
# The pitch goes on growing for this share of the swing after toe-off.
PITCH_PEAK = 0.12
# A cubic from rest stays monotonic while its last slope is under three times its mean slope.
STEEPEST_HEEL_RISE = 2.5
FULLY_TRAILING = 0.8
"""On stairs, a foot this many foot lengths behind the other pitches as far as the cycle table's does."""
LEAST_STAIR_PITCH = 0.3
"""The share of that pitch which is left for a foot that does not trail at all."""
_STAIR_KNOTS = np.array([0.2, 0.4, 0.6, 0.8])
"""The shares of a swing over stairs at which its pitch is the cycle table's."""
_SAME_SLOPE_RAD = 1e-3
# The ankle's velocity is a central difference over this long to either side.
_DT_S = 1e-6
# A level foot passes at twice this height in the middle of its swing [foot lengths].
CLEARANCE = 0.06
# A stride of this length [foot lengths] has the whole `TOE_OFF_PITCH`, and a shorter one less in proportion.
FULL_STRIDE = 5.0
# The ankle lies this far behind the sole's centre [foot lengths].
ANKLE_BEHIND = 0.3
# The ankle lies this far above the sole [foot lengths].
ANKLE_HEIGHT = 0.28


def foot_trajectory(
    steps: Footsteps,
    side: str,
    size: Proportions,
    t: Array,
    pitch: Array | None = None,
    table: CycleTable | None = None,
) -> Array:
    """The pose of one sole's centre through a walk. It is continuous in velocity.

    Args:
        steps: The walk.
        side: `left` or `right`.
        size: The wearer's lengths.
        t: Times [s], shape (n,).
        pitch: A pitch [rad] for each time, to which the foot rolls instead of the usual one, still without slipping.
        table: The motions on stairs, in place of the generic body's.

    Returns:
        The columns of `POSE` [m, rad], shape (n, 5).
    """
    own = list(range(steps.sides.index(side), len(steps.sides), 2))
    if len(own) == 1:
        still = own[0]
        pose = [*steps.position[still], steps.heights[still], steps.heading[still], 0.0 - steps.slopes[still]]
        return np.tile(pose, (len(t), 1))
    pitch_curve = _pitch_curve(steps, own, size, table)
    if steps.z is None and steps.slope is None:
        return _on_the_level(steps, own, size, pitch_curve, t, pitch)

    def laid(times: Array, wanted: Array | None = None) -> Array:
        return _laid_on_the_ground(steps, own, size, pitch_curve, times, wanted)

    poses = laid(t, pitch)
    for step in own[1:]:
        if steps.risers[step - 1 : step + 1].any() or np.ptp(steps.slopes[step - 2 : step + 1]) > _SAME_SLOPE_RAD:
            lift, land = steps.lift[step], steps.land[step]
            swing, rows = laid(lift + SHARES * (land - lift)), (t > lift) & (t < land)
            path = detour(steps, step, size.foot_length, *sole_points(steps, step, size, swing))
            forward, upward = path((t[rows] - lift) / (land - lift)).T
            poses[rows, :3] += np.column_stack([np.outer(forward, steps.forward[step]), upward])
    return poses


def ground_under(steps: Footsteps, side: str, t: Array, poses: Array) -> Array:
    """The height [m] and slope [rad] of the ground under a foot's `poses` at times `t` [s], shape (n, 2).

    In a swing it passes smoothly from one footprint's plane to the next's, whatever lies between.
    """
    place, z, slope = _base(steps, list(range(steps.sides.index(side), len(steps.sides), 2)), t)
    ahead = ((poses[:, :2] - place) * np.column_stack([np.cos(poses[:, 3]), np.sin(poses[:, 3])])).sum(axis=1)
    return np.column_stack([z + ahead * np.tan(slope), slope])


def sole_points(steps: Footsteps, step: int, size: Proportions, poses: Array) -> tuple[Array, Array]:
    """How far ahead of the footprint `step`, and how high, the `SOLE`'s points are in `poses` [m], shape (n, points).

    The toes bend and the heel is round, so no point lies below the lower rocker.
    """
    z, pitch, along = poses[:, 2:3], poses[:, 4:], size.foot_length * SOLE
    ahead = (poses[:, :2] - steps.position[step]) @ steps.forward[step]
    lowest = z - np.maximum(*(_rolled_on(pitch, *rocker)[1] for rocker in (size.heel, size.forefoot)))
    return ahead[:, None] + along * np.cos(pitch), np.maximum(z - along * np.sin(pitch), lowest)


def _base(steps: Footsteps, own: list[int], t: Array) -> tuple[Array, Array, Array]:
    """The place, height and slope of the foot's last footprint, which glide to the next one's in each swing."""
    footprints = np.column_stack([steps.position, steps.heights, steps.slopes])[own]
    moments = np.column_stack([steps.lift, steps.land])[own[1:]].ravel()
    done = np.interp(t, moments, (np.arange(len(moments)) + 1) // 2) if len(moments) else np.zeros(len(t))
    last, share = done.astype(int), (done % 1)[:, None]
    base = footprints[last] + share**2 * (3 - 2 * share) * np.diff(footprints, axis=0, append=footprints[-1:])[last]
    return base[:, :2], base[:, 2], base[:, 3]


def _laid_on_the_ground(
    steps: Footsteps, own: list[int], size: Proportions, pitch_curve: CubicHermiteSpline, t: Array, pitch: Array | None
) -> Array:
    """The level motion, turned by the slope about the `_base` and raised to it."""
    place, height, slope = _base(steps, own, t)
    poses = _on_the_level(steps, own, size, pitch_curve, t, None if pitch is None else pitch + slope)
    forward = np.column_stack([np.cos(poses[:, 3]), np.sin(poses[:, 3])])
    ahead = ((poses[:, :2] - place) * forward).sum(axis=1)
    turned = (ahead + 1j * poses[:, 2]) * np.exp(1j * slope)
    poses[:, :2] += (turned.real - ahead)[:, None] * forward
    poses[:, 2], poses[:, 4] = height + turned.imag, poses[:, 4] - slope
    return poses


def _on_the_level(
    steps: Footsteps, own: list[int], size: Proportions, pitch_curve: CubicHermiteSpline, t: Array, pitch: Array | None
) -> Array:
    places = np.column_stack([steps.position, steps.heading])[own]
    moments = np.column_stack([steps.lift, steps.land])[own[1:]].ravel()
    ends = np.repeat(places, 2, axis=0)[1:-1]
    usual = pitch_curve(np.clip(t, pitch_curve.x[0], pitch_curve.x[-1]))
    pitch = usual if pitch is None else pitch

    # The ankle's swing joins its motion on the rolling foot at both ends.
    along = np.column_stack([np.cos(ends[:, 2]), np.sin(ends[:, 2]), np.zeros(len(ends))])
    before, at, after = (_ankle_ahead(pitch_curve(moments + dt), size)[:, None] for dt in (-_DT_S, 0, _DT_S))
    swing = CubicHermiteSpline(moments, ends + at * along, (after - before) / (2 * _DT_S) * along)
    swings_done, share = np.divmod(np.interp(t, moments, (np.arange(len(moments)) + 1) // 2), 1)
    footprint = swings_done.astype(int)
    stride = np.diff(places, axis=0, append=places[-1:])[footprint]
    in_air = swing(t) - SWING_LAG * stride * (share * (1 - share))[:, None] ** 2
    x, y, yaw = np.where(share[:, None] > 0, in_air, places[footprint]).T
    ahead = _rolled(pitch, size)[0] - np.where(share > 0, _ankle_ahead(usual, size), 0)

    # On the ground this is the higher of the two; in the air, a rounded maximum that has no kink at a level foot.
    heel_up, forefoot_up = (_rolled_on(pitch, *rocker)[1] for rocker in (size.heel, size.forefoot))
    clearance = CLEARANCE * size.foot_length * np.sin(np.pi * share) ** 2
    z = (heel_up + forefoot_up) / 2 + np.hypot((heel_up - forefoot_up) / 2, clearance) + clearance
    # The knee draws the foot up early in the swing, the more the longer the stride. The bump's peak is 1.
    z += EARLY_LIFT * np.hypot(*stride.T[:2]) * EARLY_LIFT_NORM * share**2 * (1 - share) ** 6
    return np.column_stack([x + ahead * np.cos(yaw), y + ahead * np.sin(yaw), z, yaw, pitch])


def _rolled_on(pitch: Array, place: float, radius: float) -> Array:
    """How far forward and up the sole's centre moves when a rocker rolls by `pitch` without slipping."""
    sine, versine = np.sin(pitch), 1 - np.cos(pitch)
    return np.array([radius * (pitch - sine) + place * versine, radius * versine + place * sine])


def _rolled(pitch: Array, size: Proportions) -> Array:
    return np.where(pitch > 0, _rolled_on(pitch, *size.forefoot), _rolled_on(pitch, *size.heel))


def _ankle_ahead(pitch: Array, size: Proportions) -> Array:
    """The ankle's distance ahead of the footprint's centre."""
    return _rolled(pitch, size)[0] + size.foot_length * (ANKLE_HEIGHT * np.sin(pitch) - ANKLE_BEHIND * np.cos(pitch))


def _stair_pitch(mode: str, table: CycleTable | None, size: Proportions) -> tuple[CubicSpline, float]:
    """The pitch over the shares of a swing on stairs, and that of the trailing foot when the other lands [rad]."""
    motion = motion_for(mode, table, size)
    lifts, column = motion.toe_off["right"], ["right_foot_pitch"]
    swing = CubicSpline(SHARES, -motion.at(column, lifts + SHARES * (1 - lifts))[:, 0])
    return swing, -float(motion.at(column, motion.contact["left"])[0])


def _pitch_curve(steps: Footsteps, own: list[int], size: Proportions, table: CycleTable | None) -> CubicHermiteSpline:
    """The pitch against the ground's slope."""
    foot_length, terrains, runs = size.foot_length, steps.terrains, steps.runs
    stairs = {mode: _stair_pitch(mode, table, size) for mode in STAIR_MODES if mode in terrains}
    arriving, _ = steps.rolling(foot_length)
    strides = ((steps.position[2:] - steps.position[:-2]) * steps.forward[:-2]).sum(axis=1)
    pauses = steps.pauses
    knots: list[tuple[float, float, float]] = []
    for step in own[1:]:
        lift, land = steps.lift[step], steps.land[step]
        toe_off = TOE_OFF_PITCH * np.clip(strides[step - 2] / (FULL_STRIDE * foot_length), 0, 1)
        risen, landing = RISEN_AT_CONTACT * toe_off, HEEL_STRIKE_PITCH * arriving[step]
        swing, trailing = stairs.get(terrains[step], (None, 0.0))
        if swing is not None:
            # A foot that stands beside the other is lifted almost flat.
            trails = np.clip(runs[step - 1] / (FULLY_TRAILING * foot_length), LEAST_STAIR_PITCH, 1)
            toe_off = trails * max(float(swing(0.0)), 0.0)
            risen = min(max(trailing, RISEN_AT_CONTACT * toe_off), toe_off)
            landing = float(swing(1.0)) if steps.risers[step] else landing
        # The heel rises slowly while the foot carries the body, and quickly once the other foot has taken over.
        if pauses[step - 1]:
            heel_off, taken_over = lift - WEIGHT_SHIFT_S, lift - ROLLING_OFF_S
        else:
            other_lift, other_land = steps.lift[step - 1], steps.land[step - 1]
            heel_off = other_land - HEEL_OFF * (other_land - other_lift)
            taken_over = max(min(other_land, lift - ROLLING_OFF_S / 2), (heel_off + other_land) / 2)
        quick = (toe_off - risen) / (lift - taken_over)
        slow = min(STEEPEST_HEEL_RISE * risen / (taken_over - heel_off), quick)
        peak_after = PITCH_PEAK * (land - lift)
        knots += [(heel_off, 0, 0), (taken_over, risen, slow), (lift, toe_off, quick)]
        if swing is None:
            # It slows evenly to that peak, which lies at most a third above the pitch at toe-off.
            knots.append((lift + peak_after, toe_off + min(quick * peak_after / 2, toe_off / 3), 0))
        else:
            # A swing that ends beyond the stairs goes over to a level landing.
            excess, shares = landing - trails * swing(1.0), _STAIR_KNOTS
            rates = (trails * swing(shares, 1) + 2 * shares * excess) / (land - lift)
            knots += zip(lift + shares * (land - lift), trails * swing(shares) + shares**2 * excess, rates, strict=True)
        # The foot must lie flat before its heel can rise again, so within a third of the next step.
        room = (steps.land[step + 1] - land) / 3 if step + 1 < len(steps.land) else FLATTENING_S
        knots += [(land, landing, 0), (land + min(FLATTENING_S, room), 0, 0)]
    return CubicHermiteSpline(*np.array(knots).T)
