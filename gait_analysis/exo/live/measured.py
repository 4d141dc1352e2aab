"""The wearer's own cycle of joint angles, learnt from the strides so far, as a pattern for the references."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gait_analysis.conventions import OTHER_SIDE, SIDES, Array
from gait_analysis.core.cycle import Cycle
from gait_analysis.errors import BadInput

# The pattern is the median of this many last strides, so it follows a change of gait within some seconds.
_STRIDES = 8
# A median needs this many strides to outvote a bad one.
_FEWEST_STRIDES = 3
# Two contacts of one foot that are not this far apart belong to a false detection or a pause.
_STRIDE_RANGE_S = (0.5, 4.0)
# A stride with fewer samples than this cannot show the shape of a joint's curve.
_FEWEST_SAMPLES = 20
# A stride is left out if its samples have a gap this long, which could hide a peak.
_LONGEST_HOLE_S = 0.1
# A periodic series of this many harmonics removes the seam and the ringing of the flesh.
_HARMONICS = 6
# Each stride is resampled to this many points, so that strides of different durations can be compared.
_POINTS = 100


class MeasuredCycle:
    """Keeps the median of each joint's last strides.

    Args:
        sound_side: If given, that leg's cycle serves for both, as for a prosthesis or a paretic leg.

    Raises:
        BadInput: It is neither left nor right.
    """

    def __init__(self, sound_side: str | None = None) -> None:
        if sound_side not in (None, *SIDES):
            raise BadInput(f"the sound side must be left or right, not {sound_side!r}")
        self._sound_side = sound_side
        self._samples: dict[str, deque[tuple[float, float]]] = {}
        self._strides: dict[str, deque[Array]] = {}
        self._contacts = dict.fromkeys(SIDES, -math.inf)

    def observe_angles(self, t: float, angles: Mapping[str, float]) -> None:
        """Take the measured joints [rad] at `t` [s], as `GaitTracker.joint_angles` gives them."""
        for joint, angle in angles.items():
            if abs(angle) < math.pi:
                self._samples.setdefault(joint, deque(maxlen=4096)).append((t, angle))

    def observe_contact(self, side: str, t: float, walking: bool = True) -> None:
        """Take an initial contact at `t` [s]. Its stride counts if the wearer is `walking` on the level."""
        start, self._contacts[side] = self._contacts[side], t
        if not (walking and _STRIDE_RANGE_S[0] < t - start < _STRIDE_RANGE_S[1]):
            return
        for joint in (joint for joint in self._samples if joint.startswith(side)):
            times, angles = np.array(self._samples[joint]).T
            inside = times[(times > start) & (times < t)]
            if len(inside) >= _FEWEST_SAMPLES and np.diff([start, *inside, t]).max() < _LONGEST_HOLE_S:
                stride = np.interp(np.linspace(start, t, _POINTS, endpoint=False), times, angles)
                self._strides.setdefault(joint, deque(maxlen=_STRIDES)).append(stride)

    def cycle(self, fallback: Cycle, stride_length: float) -> Cycle | None:
        """`fallback` with the joints that have three strides replaced, for strides of this length [m]; else None."""
        angles, share, learnt = fallback.angles.copy(), np.linspace(0, 1, len(fallback.angles)), False
        for column, joint in enumerate(fallback.joints):
            side, _, kind = joint.partition("_")
            strides = self._strides.get(f"{self._sound_side or side}_{kind}", ())
            if side in OTHER_SIDE and len(strides) >= _FEWEST_STRIDES:
                series = np.fft.rfft(np.median(np.array(strides), axis=0))[: _HARMONICS + 1] / _POINTS
                waves = np.exp(
                    2j * np.pi * np.outer(share - (side == "left") * fallback.left_contact, range(len(series)))
                )
                angles[:, column], learnt = 2 * (waves @ series).real - series[0].real, True
        return replace(fallback, angles=angles, stride_length=stride_length) if learnt else None
