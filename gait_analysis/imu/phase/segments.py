"""The phase variables of a foot, a shank, a thigh and a device's own sensors. No mounting enters them."""

import math

from gait_analysis.imu.device_sensors import KNEE_AT_TOE_OFF_RAD
from gait_analysis.imu.leg.foot import SWIVEL_RADIUS_M
from gait_analysis.imu.leg.motion import LegMotion
from gait_analysis.imu.phase.variable import BEFORE_SWING, PhaseVariable, portrait_angle

# Where each variable passes its knots, and the standard deviation of that [% of the cycle]. These are rounded medians
# of straight walks: the feet's of 27 healthy adults, the others of 17. They serve until the wearer's own are learnt.
_FOOT = (27, 42, 47, 50, 52, 54, 55, 56, 59, 64, 70, 76, 83, 89, 94), (9, 8, 6, 5, 4, 4, 4, 4, 4, 4, 4, 4, 3, 3, 3)
_SHANK = (10, 24, 38, 48, 54, 58, 64, 67, 69, 73, 79, 84, 89, 93, 96), (4, 5, 5, 4, 4, 4, 4, 4, 4, 4, 4, 4, 3, 3, 3)
_THIGH = (12, 18, 23, 30, 36, 44, 53, 55, 56, 60, 64, 67, 73, 79, 83), (4, 4, 5, 5, 6, 6, 5, 4, 4, 4, 3, 3, 3, 3, 3)
# The knee's follows from the built-in cycle of joint angles.
_KNEE = (44, 49, 52, 54, 56, 57, 59, 60, 63, 67, 78, 83, 86, 89, 92), (8, 6, 5, 4, 4, 4, 4, 4, 4, 5, 5, 4, 3, 3, 3)

_SMOOTHING_S = 0.02  # A limb's rate is smoothed over this long, which takes out the ringing of an impact.
_STANDING_RAD_S = 0.25  # A standing leg turns more slowly than this.

_LIFTING_M_S = 0.3  # A foot's sensor cannot move this fast with the sole down.
_FULL_HEEL_RISE_RAD = 0.4  # The heel has risen about this far when the toes begin to leave.
_HEEL_RISE_MEMORY_S = 0.4  # A heel that stays raised is forgotten, since that is a way to stand.
_SHORTEST_STEP_M = 0.1  # A shorter swing is a shuffle.
_SHUFFLE_SHARE = 0.33  # So is one below this share of the wearer's usual swing.
_STEP_WEIGHT = 0.3  # Each swing's weight in the usual one.
_FLAT_RAD_S = 0.8  # The foot is flat once it has slowed to this rate after the contact.
_FLAT_PHASE = 0.2  # That is never before this share of the stride.

_SMALLEST_SWING_RAD = 0.25  # A smaller swing would make the next stance seem over at once.
_EARLY_STANCE = 0.08  # The body is passing over the leg once it has undone this share of its last swing.
_LATE_STANCE = 0.55  # The leg can be about to lift once it has undone this share.
_PRE_SWING_SHARE = 0.35  # In pre-swing the bending knee turns the shank at this share of its speed in mid-swing.
_PRE_SWING_RAD_S = 1.2  # It does so at least this fast, which mere leaning does not.
_ADVANCING_RAD_S = 0.5  # A limb that turns forward this fast in late stance is lifting.

_KNEE_LOADING = 0.35  # A knee bends under load until this share of the stride.
_KNEE_FOLDING_RAD_S = 1.5  # Later, a bend this quick is the start of a swing.
_KNEE_TRAVEL_RAD = 1.5  # It moves this far to and fro in an ordinary swing.


class FootVariable(PhaseVariable):
    """The heel's rise, and then the phase portrait of the foot's travel. A flat foot says nothing."""

    def __init__(self) -> None:
        super().__init__(*_FOOT)
        self._flat, self._was_swinging = True, False
        self._heel_rise = 0j
        self._travel_m = self._usual_travel_m = 0.0

    def update(self, t: float, motion: LegMotion, stride_s: float) -> None:
        """Take the sensor's `motion` at `t` [s], in a walk of `stride_s` [s] a stride."""
        dt = t - self.t if math.isfinite(self.t) else 0.0
        roll, pitch, yaw = motion.world_rate_rad_s
        tilting = complex(roll, pitch)
        self.moving = math.hypot(roll, pitch, yaw) > _STANDING_RAD_S
        fast = motion.speed_m_s > _LIFTING_M_S + SWIVEL_RADIUS_M * abs(yaw)
        self.lifting = motion.swinging or (self._flat and fast)
        if motion.swinging:
            self.shuffled = self._travel_m < max(_SHORTEST_STEP_M, _SHUFFLE_SHARE * self._usual_travel_m)
        elif self._was_swinging:
            self._usual_travel_m += _STEP_WEIGHT * (self._travel_m - self._usual_travel_m)
        self._was_swinging = motion.swinging
        self._travel_m = self._travel_m + dt * motion.speed_m_s if self.lifting else 0.0
        if motion.swinging:
            self._flat, self._heel_rise = False, 0j
        elif self._flat:
            self._heel_rise = (self._heel_rise + dt * tilting) / (1 + dt / _HEEL_RISE_MEMORY_S)
        else:
            self._flat = abs(tilting) < _FLAT_RAD_S and t > self.contact_at + _FLAT_PHASE * stride_s
        if self.lifting:
            self._take(t, 1 + portrait_angle(self._travel_m, motion.speed_m_s, stride_s))
        else:
            self._take(t, min(math.sqrt(abs(self._heel_rise) / _FULL_HEEL_RISE_RAD), 1.0))


class LimbVariable(PhaseVariable):
    """The share of the last swing's angle that the stance has undone, and then the phase portrait of the next swing.

    Args:
        is_thigh: For a thigh or a hip, and not for a shank.
    """

    def __init__(self, is_thigh: bool) -> None:
        super().__init__(*(_THIGH if is_thigh else _SHANK))
        self._is_thigh = is_thigh
        self._rate = self._peak_rad_s = 0.0
        self._stance_rad = self._advance_rad = 0.0
        self._extent_rad = math.inf
        self._was_swinging = False

    def update(self, t: float, motion: LegMotion, stride_s: float) -> None:
        """Take the sensor's `motion` at `t` [s], in a walk of `stride_s` [s] a stride."""
        dt = t - self.t if math.isfinite(self.t) else 0.0
        rate = motion.sagittal_rate_rad_s
        self._rate += (rate - self._rate) * dt / (dt + _SMOOTHING_S)
        self.moving = abs(self._rate) > _STANDING_RAD_S
        if motion.swinging and not self._was_swinging:
            self._peak_rad_s = 0.0
        elif self._was_swinging and not motion.swinging:
            self._extent_rad = max(self._advance_rad, _SMALLEST_SWING_RAD)
            self._stance_rad = self._advance_rad = 0.0
        self._was_swinging = motion.swinging
        late = self._stance_rad > _LATE_STANCE * self._extent_rad
        if motion.swinging:
            self._peak_rad_s = max(self._peak_rad_s, -rate)
        if rate < 0 and (late or motion.swinging):
            self._advance_rad -= dt * rate
        elif not (motion.swinging and self._advance_rad):
            self._stance_rad, self._advance_rad = self._stance_rad + dt * rate, 0.0
        self.vaulting = self._stance_rad > _EARLY_STANCE * self._extent_rad and self._rate > _STANDING_RAD_S
        pushes_off = not self._is_thigh and rate > max(_PRE_SWING_SHARE * self._peak_rad_s, _PRE_SWING_RAD_S)
        self.lifting = motion.swinging or (late and (pushes_off or -self._rate > _ADVANCING_RAD_S))
        if self._advance_rad and self.lifting:
            starting = _ADVANCING_RAD_S if self._advance_rad < _SMALLEST_SWING_RAD / 2 else 0.0
            self._take(t, 1 + portrait_angle(self._advance_rad, max(-self._rate, starting), stride_s))
        else:
            self._take(t, min(self._stance_rad / self._extent_rad, 0.95))


class KneeVariable(PhaseVariable):
    """The knee's bend in late stance, and then how far it has moved to and fro in the swing."""

    def __init__(self) -> None:
        super().__init__(*_KNEE)
        self._travel_rad = 0.0

    def update(self, t: float, motion: LegMotion, stride_s: float) -> None:
        """Take the sensor's `motion` at `t` [s], in a walk of `stride_s` [s] a stride."""
        dt, rate = t - self.t if math.isfinite(self.t) else 0.0, -motion.sagittal_rate_rad_s
        late = t > self.contact_at + _KNEE_LOADING * stride_s
        self.moving = abs(rate) > _STANDING_RAD_S
        self.lifting = motion.swinging or (late and rate > _KNEE_FOLDING_RAD_S)
        self._travel_rad = self._travel_rad + dt * abs(rate) if motion.swinging else 0.0
        if motion.swinging:
            self._take(t, 1 + self._travel_rad / _KNEE_TRAVEL_RAD)
        else:
            self._take(t, min(motion.bend_rad / KNEE_AT_TOE_OFF_RAD, 1.0) if late and rate > 0 else 0.0)


class ContactVariable(PhaseVariable):
    """A foot switch or a load cell knows only whether the foot is down, so the phase runs on between its events."""

    def __init__(self) -> None:
        super().__init__((), ())
        self.blind_until = BEFORE_SWING

    def update(self, t: float, motion: LegMotion, stride_s: float) -> None:
        """Take the sensor's `motion` at `t` [s]."""
        self.t, self.lifting = t, motion.swinging
