"""Which estimator serves which placement."""

from functools import cache
from importlib import import_module

from gait_analysis.conventions import LEG_SEGMENTS, PLACEMENTS
from gait_analysis.errors import BadInput
from gait_analysis.imu.estimator import HIP, KNEE, LOAD_CELL, SWITCH, Estimator, segment_of

# Each segment's module holds an `ESTIMATOR`, and is imported only when needed. The most trusted segment comes first.
_MODULES = {
    "foot": "gait_analysis.imu.modes.foot",
    "shank": "gait_analysis.imu.modes.limb",
    "thigh": "gait_analysis.imu.modes.limb",
    "waist": "gait_analysis.imu.trunk.tracker",
    "pocket": "gait_analysis.imu.trunk.tracker",
    "hand": "gait_analysis.imu.trunk.tracker",
}
# A device's own sensors have no estimator here. Those under the foot time a contact better than any IMU.
_DEVICE_RANKS = {LOAD_CELL: -2.0, SWITCH: -1.0, KNEE: 1.5, HIP: 2.5}
_RANKS = {segment: float(place) for place, segment in enumerate(_MODULES)} | _DEVICE_RANKS
_ON_LEG = {*LEG_SEGMENTS, *_DEVICE_RANKS}
SERVED_PLACEMENTS = tuple(placement for placement in PLACEMENTS if segment_of(placement) in _MODULES)


def estimator_for(placement: str, foot_detector: str = "auto", has_gyroscope: bool = True) -> Estimator:
    """The placement's estimator. If that needs a gyroscope and there is none, it is one that only counts steps."""
    if placement not in SERVED_PLACEMENTS:
        raise BadInput(f"the placement must be one of {', '.join(SERVED_PLACEMENTS)}, not {placement!r}")
    if foot_detector == "moving_variance" and segment_of(placement) == "foot":
        return import_module("gait_analysis.imu.moving_variance").ESTIMATOR
    counts = is_on_leg(placement) and not has_gyroscope
    return import_module("gait_analysis.imu.counting" if counts else _MODULES[segment_of(placement)]).ESTIMATOR


@cache
def is_on_leg(placement: str) -> bool:
    """Whether `placement` is a foot, shank or thigh, of a known side or not, or a device's sensor there."""
    return segment_of(placement) in _ON_LEG


@cache
def rank(placement: str) -> float:
    """Lower for more trusted placements: 0 for a foot, and negative for a sensor under it."""
    return _RANKS[segment_of(placement)]
