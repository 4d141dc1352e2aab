"""What the trunk feels of a foot's contact: its moment, its side, and the other's toe-off."""

from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.events import UNKNOWN_SIDE
from gait_analysis.core.signals import Indices
from gait_analysis.core.windows import RATE_HZ, window_means, windows
from gait_analysis.imu.trunk.motion import BodyMotion
from gait_analysis.imu.trunk.smoothing import smooth

LEFT = -1
UNKNOWN = 0
RIGHT = 1
SIDE_NAMES = np.array([UNKNOWN_SIDE, "right", "left"])  # Indexed by the three codes above.
# All times are at the usual tempo. A window is given as the time before a mark and the time after it.
STEP_S = 0.6  # A step takes about this long. It stands in for a walk's first, which no contact precedes.
SHORTEST_STEP_S = 0.26  # Two contacts are never closer than this, so two signs within it come from one landing.
_ONSET_WINDOW_S = (0.25, 0.1)  # A contact lies within this window round the peak of its push.
_USUAL_ONSET_S = -0.03  # A contact is expected this long after the peak of its push.
_ONSET_SD_S = 0.14  # It scatters about that time by this much.
_ONSET_SMOOTHING_S = 0.035  # This keeps the impact's rise and removes its ringing.
_ONSET_FORWARD_WEIGHT = 0.5  # Braking counts less than lifting, since the pelvis' tilt disturbs it.
_STANCE_AFTER_S = (-0.1, 0.55)  # The landing leg carries the body in this window round its contact.
_STANCE_BEFORE_S = (0.4, -0.05)  # The other leg carried it in this one.
_TOE_OFF_WINDOW_S = (-0.04, 0.36)  # The other foot leaves the ground within this window.
_TOE_OFF_SMOOTHING_S = 0.05  # This leaves one peak of braking.
_LATE_SWING_S = (0.3, 0.05)  # The landing leg's swing ends in this window.
_SWING_BEFORE_S = (0.85, -0.5)  # The other leg's last swing ended in this one.
_SWING_AFTER_S = (-0.25, 0.6)  # Its next swing ends in this one.


@dataclass(frozen=True)
class Contacts:
    """Possible initial contacts, in the order of time.

    Attributes:
        index: The sample of each.
        side: `LEFT`, `RIGHT` or `UNKNOWN`.
        evidence: The log odds that it belongs to a walk.
        toe_off: The sample at which the other foot leaves the ground, or NaN.
        yaw_rad_s: The pelvis' turn toward the left before it, which a right leg's swing makes positive; 0 if unknown.
        ahead: The forward direction in the sensor's axes, shape (n, 3). None for a phone, which is not on the pelvis.
    """

    index: Indices
    side: Indices
    evidence: Array
    toe_off: Array
    yaw_rad_s: Array
    ahead: Array | None = None


def onsets(motion: BodyMotion, pushes: Indices) -> Indices:
    """The contact at each peak of loading: where the leg's push, upward and backward, rises fastest.

    The other leg's push-off makes a rise too, so one shortly before the peak is preferred.
    """
    offsets = np.arange(-round(_ONSET_WINDOW_S[0] * RATE_HZ), round(_ONSET_WINDOW_S[1] * RATE_HZ) + 1)
    push = smooth(motion.vertical - _ONSET_FORWARD_WEIGHT * motion.forward, _ONSET_SMOOTHING_S)
    rise = windows(np.gradient(push), pushes, *_ONSET_WINDOW_S)
    nearness = np.exp(-0.5 * ((offsets / RATE_HZ - _USUAL_ONSET_S) / _ONSET_SD_S) ** 2)
    return np.clip(pushes + offsets[(rise * nearness).argmax(axis=1)], 0, len(motion.vertical) - 1)


def sway(motion: BodyMotion, contacts: Indices) -> Array:
    """The change of leftward acceleration at each contact [m/s²]. A right leg pushes the body to the left."""
    after, before = window_means(motion.left, contacts, _STANCE_AFTER_S, _STANCE_BEFORE_S)
    return after - before


def yaw(motion: BodyMotion, contacts: Indices) -> Array:
    """The second cue of a contact's side [rad/s]: a swinging leg takes its hip forward, which turns the pelvis.

    Unlike the sway, it does not depend on which way is forward. The neighbouring swings remove a turn of the path.
    """
    if motion.yaw_rate is None:
        return np.zeros(len(contacts))
    own, before, after = window_means(motion.yaw_rate, contacts, _LATE_SWING_S, _SWING_BEFORE_S, _SWING_AFTER_S)
    return own - (before + after) / 2


def toe_offs(motion: BodyMotion, contacts: Indices) -> Array:
    """The samples of hardest braking, when the trailing leg has stopped pushing. NaN if there is no such peak."""
    braking = windows(-smooth(motion.forward, _TOE_OFF_SMOOTHING_S), contacts, *_TOE_OFF_WINDOW_S)
    peak, first = braking.argmax(axis=1), contacts - round(_TOE_OFF_WINDOW_S[0] * RATE_HZ)
    return np.where((peak > 0) & (peak < braking.shape[1] - 1), first + peak, np.nan)
