"""Tells a ramp from level ground, by the strides' rise and by how a foot lies in stance.

The rise over the length is the slope itself, but each sensor and gait give it a steady error of up to about 2°. The
foot's tilt has no such error, but its zero depends on the mounting, which only level ground shows. So the rise decides
until some level strides were seen, and from then on both must have changed. The rules are this project's own.
"""

from collections import deque
from typing import NamedTuple

from gait_analysis.core import modes
from gait_analysis.imu.segment.algebra import ZERO, Vector

_STRIDES = 5  # A slope is the median over so many strides.
_SHORTEST_STRIDE_M = 0.5  # A shorter stride shows no slope.
_LEAST_SLOPE = 0.044  # By the rise alone, a ramp is steeper than a sensor's steady error.
_LEAST_RISE_M = 0.04  # It also rises by more than a slow stride's navigation drifts.
_SCATTERS = 1.5  # Its slope exceeds this many times the mean change of slope from stride to stride.
_FIRST_SCATTER = 0.04  # That change is taken to be a poor sensor's at first.
_SCATTER_STRIDES = 10  # It is the mean over this many strides.
_LEVEL_STRIDES = 30  # Level ground is the mean over this many.
_FEWEST_LEVEL_STRIDES = 3  # It is known after this many.
_LEAST_TILT = 0.035  # A foot on a ramp tilts by more than it does from one level stride to the next.
_BORNE_OUT = 0.4  # The rise must bear out this share of the tilt.
_STRIDES_TO_ENTER = 3  # Both must hold in so many strides running, since uneven ground tilts a single one.
# A rise this steep needs no tilt, since the sensor may have slipped or the heel may stay off the ground.
_SURE_SLOPE = 0.08


class _Sample(NamedTuple):
    slope: float
    tilt: float
    up: Vector


class RampFinder:
    """Names the surface under one foot's strides, in order. Slopes are rises over lengths."""

    def __init__(self) -> None:
        self._latest: deque[_Sample] = deque(maxlen=_STRIDES)
        self._scatter, self._on_ramp = _FIRST_SCATTER, False
        # On level ground: the vertical in the sensor's axes, the slope that the rise gives, and the strides seen.
        self._level_up, self._level_slope, self._level_count = ZERO, 0.0, 0

    def forget(self) -> None:
        """The next stride does not follow the last."""
        self._latest.clear()
        self._on_ramp = False

    def surface(self, rise_m: float, length_m: float, up: Vector, ahead: Vector) -> str:
        """`level`, `ramp_up` or `ramp_down`, after one more stride. The vectors are those of `TrackedStride`."""
        latest, level = self._latest, self._level_up
        if length_m > _SHORTEST_STRIDE_M:
            # Uphill the sole's normal leans back.
            tilt = -(level[0] * ahead[0] + level[1] * ahead[1] + level[2] * ahead[2])
            own = _Sample(rise_m / length_m, tilt, up)
        else:
            own = _Sample(0.0, 0.0, ZERO)
        if latest:
            self._scatter += (abs(own.slope - latest[-1].slope) - self._scatter) / _SCATTER_STRIDES
        latest.append(own)
        unseen = [0.0] * (_STRIDES - len(latest))
        slope = sorted([one.slope for one in latest] + unseen)[_STRIDES // 2]
        least = max(_LEAST_SLOPE, _LEAST_RISE_M / max(length_m, _SHORTEST_STRIDE_M))
        tilted = False
        if self._level_count >= _FEWEST_LEVEL_STRIDES:
            least = max(least, _SURE_SLOPE)
            if self._on_ramp:
                tilted = self._bears_out(slope, sorted([one.tilt for one in latest] + unseen)[_STRIDES // 2])
            elif abs(own.tilt) > _LEAST_TILT:
                tilted = all(self._bears_out(one.slope, one.tilt) for one in list(latest)[-_STRIDES_TO_ENTER:])
        suspect = tilted or abs(slope) > least
        self._on_ramp = suspect and abs(slope) > _SCATTERS * self._scatter
        # A ramp shows late, so only the oldest stride is known to have been level.
        if not (suspect or unseen) and latest[0].up != ZERO:
            self._learn_level(latest[0])
        return modes.LEVEL if not self._on_ramp else modes.RAMP_UP if slope > 0 else modes.RAMP_DOWN

    def _bears_out(self, slope: float, tilt: float) -> bool:
        """The rise must show the tilt both by itself and against that of level ground, which may have been a slope."""
        shown = min(slope * tilt, (slope - self._level_slope) * tilt)
        return abs(tilt) > _LEAST_TILT and shown > _BORNE_OUT * tilt**2

    def _learn_level(self, sample: _Sample) -> None:
        self._level_count += 1
        gain = 1 / min(self._level_count, _LEVEL_STRIDES)
        (x, y, z), (u, v, w) = self._level_up, sample.up
        self._level_up = x + gain * (u - x), y + gain * (v - y), z + gain * (w - z)
        self._level_slope += gain * (sample.slope - self._level_slope)
