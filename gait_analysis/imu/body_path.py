"""The wearer's place at the sample rate, between the odometry's poses: the midpoint of two navigated legs.

Each leg is navigated in a frame of its own. That frame is turned into the odometry's by holding the leg's strides
against the odometry's, and each new pose of the odometry removes the drift. Places are complex numbers, x + i y [m].
"""

import cmath
from bisect import bisect_left
from dataclasses import dataclass

from gait_analysis.core.phases import Pose
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.leg.footprints import STRAIGHT_RAD
from gait_analysis.imu.leg.motion import LegMotion
from gait_analysis.imu.sampling import LONGEST_DROPOUT_S

_HISTORY = 2048  # This many places reach back over more than a stride at any usual rate.
_SHORTEST_STRIDE_M = 0.2  # Only a straight stride that is longer than this shows how two frames lie.
_KEPT = 0.6  # Each new stride keeps this share of the earlier ones' evidence of how the two frames lie.
_HEADING_M_S = 0.25  # A slower movement has no direction.


@dataclass(slots=True)
class _Leg:
    t: float
    place: complex
    stride_start: complex
    turn: complex = 0j
    """Its phase turns the leg's frame into the odometry's; 0 until the first stride."""


class BodyPath:
    """Needs both feet, or else both shanks."""

    def __init__(self) -> None:
        self._legs: dict[str, _Leg] = {}
        self._times: list[float] = []
        self._places: list[complex] = []
        self._offset = self._stride = 0j
        self._odometry = Pose()
        self._heading_rad = 0.0

    def sense(self, placement: str, t: float, motion: LegMotion) -> None:
        """Take a foot's or shank's `motion` at `t` [s]."""
        leg = self._legs.get(placement)
        if motion.velocity is None:
            self._legs.pop(placement, None)
            return
        if leg is None or not 0 < t - leg.t < LONGEST_DROPOUT_S:
            self._legs[placement] = _Leg(t, motion.place, motion.place)
            return
        if leg.turn:
            step = (motion.place - leg.place) * leg.turn / abs(leg.turn)
        else:
            # A first step is taken to go the way that the wearer faces. The path's own direction would not do: a
            # foot that swings back a little would turn it round, and the rest of the step with it.
            gained_m = abs(motion.place - leg.stride_start) - abs(leg.place - leg.stride_start)
            step = cmath.rect(gained_m, self._odometry.heading_rad)
        leg.t, leg.place = t, motion.place
        if segment_of(placement) == self._segment(t):
            self._places.append((self._places[-1] if self._places else 0j) + step / 2)
            self._times.append(max(t, self._times[-1]) if self._times else t)
            if len(self._times) > 2 * _HISTORY:
                del self._times[:_HISTORY], self._places[:_HISTORY]

    def close_stride(self, placement: str, turn_rad: float, pose: Pose | None) -> None:
        """A leg has come to rest after turning by `turn_rad`. If it guides the odometry, that is now at `pose`."""
        if pose:
            place = complex(pose.x, pose.y)
            self._stride, self._odometry = place - complex(self._odometry.x, self._odometry.y), pose
            self._offset = place - self._at(pose.t)
        if leg := self._legs.get(placement):
            own, leg.stride_start = leg.place - leg.stride_start, leg.place
            straight = abs(turn_rad) < STRAIGHT_RAD > abs(self._odometry.turn_rate_rad_s)
            if min(abs(own), abs(self._stride)) > _SHORTEST_STRIDE_M and (pose or straight):
                leg.turn = (0.0 if pose else _KEPT) * leg.turn + self._stride * own.conjugate()

    def pose(self, t: float, step_s: float) -> Pose | None:
        """The pose at the newest sample, for steps of `step_s` [s]; None unless two legs are navigated at `t` [s].

        The midpoint halts in each double support. Averaging over half a step cancels that.
        """
        if not self._times or not self._segment(t):
            return None
        now = self._times[-1]
        velocity = (self._places[-1] - self._at(now - step_s)) / step_s
        place = self._offset + (self._places[-1] + self._at(now - step_s / 2) + velocity * step_s / 2) / 2
        # That mean is half a step old, so its change over the last half step is carried on.
        velocity = 2 * velocity - (self._at(now - step_s / 2) - self._at(now - 3 * step_s / 2)) / step_s
        if abs(velocity) > _HEADING_M_S:
            self._heading_rad = cmath.phase(velocity)
        return Pose(now, place.real, place.imag, self._odometry.z, self._heading_rad, abs(velocity))

    def _at(self, t: float) -> complex:
        return self._places[min(bisect_left(self._times, t), len(self._places) - 1)] if self._places else 0j

    def _segment(self, t: float) -> str:
        for segment in ("foot", "shank"):
            left, right = self._legs.get(f"left_{segment}"), self._legs.get(f"right_{segment}")
            if left and right and t - min(left.t, right.t) < LONGEST_DROPOUT_S:
                return segment
        return ""
