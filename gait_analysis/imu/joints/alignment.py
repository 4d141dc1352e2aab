"""Functional sensor-to-segment calibration from a few strides of level walking, and its checks.

A leg's segment tilts mostly about its flexion axis, and the pelvis surges forward as it falls. That gives each axis.
Which end points left follows from the swing being quicker than the stance, and from a foot tilting most over its toes.

Walking does not show a segment's zero. Quiet standing gives it; until there is some, it is assumed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gait_analysis.conventions import GRAVITY, SIDES, Array
from gait_analysis.core.filters import gaussian_smooth
from gait_analysis.core.signals import dot, known, length, moving_mean, perpendicular, unit_or_zero
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.joints.chain import SEGMENTS, WAIST
from gait_analysis.imu.joints.inclination import RATE_HZ
from gait_analysis.imu.joints.motion import SensorMotion
from gait_analysis.imu.joints.soft_tissue import bone_pitches, rides_on_flesh

STANDING, ASSUMED = "standing", "assumed"
# The assumed zeros: in level walking a thigh and a shank lean this way on average, and a knee comes this near straight.
_MEAN_PITCH_RAD = {"thigh": math.radians(6), "shank": math.radians(-17)}
_STRAIGHTEST_RAD, STRAIGHTEST_QUANTILE = math.radians(5), 0.03
# A knee of flesh has no end stop to swing against. This is the mean of six people in motion capture.
_STRAIGHTEST_ON_FLESH_RAD = math.radians(8)
# A foot is flat for more than this share of a stride.
_FLAT_SHARE = 0.1
_LEAST_SWING_RAD = math.radians(8)
# In level walking a shank swings further than its thigh, and a foot that is flat turns at under this share of its peak.
_LARGEST_THIGH_SHARE, _FLAT_RATE_SHARE = 1.3, 0.12
# Neighbouring segments of one leg swing together at least this much, as a correlation.
_LEAST_COUPLING, _LEAST_FOOT_COUPLING = 0.2, 0.55
_SURGE_S = 0.06, 0.4
_STILL_RAD_S, _STANDING_COSINE = 0.12, math.cos(math.radians(20))
# By the assumed zeros, a standing person's shank leans this way, and the other segments are upright.
_STANDING_PITCH_RAD = {"shank": math.radians(-10)}
# A sensor has slipped if its axis, or its zero about that axis, has moved this far.
_SLIPPED_AXIS, _SLIPPED_ZERO_RAD = math.cos(math.radians(25)), math.radians(15)
# With its flexion axis this near the vertical, as when lying on the side, a segment has no pitch.
_LEAST_ACROSS = 0.5
TOO_LITTLE_MOTION = "it moved too little in level walking to be aligned"
SLIPPED = "it has slipped on its segment"


@dataclass(frozen=True)
class Mounting:
    """A segment's axes in its sensor's: `left`, and `upright`, which is vertical at a pitch of zero."""

    left: Array
    upright: Array
    zero: str = ASSUMED
    on_flesh: bool = False
    """For a shank: that the knee between its sensor and the thigh's is no rigid hinge."""

    def pitch(self, up: Array) -> Array:
        """The pitch [rad] for each vertical in `up`: positive with the lower end forward, or the toes up."""
        ahead, along = up @ self.forward, up @ self.upright
        return np.where(np.hypot(ahead, along) > _LEAST_ACROSS, np.arctan2(ahead, along), np.nan)

    @property
    def forward(self) -> Array:
        """The third axis."""
        (a, b, c), (x, y, z) = self.left.tolist(), self.upright.tolist()
        return np.array([b * z - c * y, c * x - a * z, a * y - b * x])

    def zeroed_at(self, pitch_rad: float, zero: str = ASSUMED) -> "Mounting":
        """The same, with that pitch as its zero."""
        return replace(self, upright=math.cos(pitch_rad) * self.upright + math.sin(pitch_rad) * self.forward, zero=zero)


@dataclass
class Alignment:
    """The `mountings` that were found, and for each sensor that has none, why."""

    mountings: dict[str, Mounting] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)

    def doubt(self, reason: str, *placements: str) -> None:
        """Take these sensors out."""
        for placement in placements:
            self.mountings.pop(placement, None)
            self.doubts.setdefault(placement, reason)

    def with_standing(self, standing: Mapping[str, Array]) -> "Alignment":
        """With the zeros of a rest, given as each sensor's vertical, if the wearer stood upright in it."""
        common = [name for name in self.mountings if name in standing]
        pitches = {name: float(self.mountings[name].pitch(standing[name])) for name in common}
        leans = [pitch - _STANDING_PITCH_RAD.get(segment_of(name), 0.0) for name, pitch in pitches.items()]
        if not common or not all(math.cos(lean) > _STANDING_COSINE for lean in leans):
            return self
        zeroed = {name: self.mountings[name].zeroed_at(pitch, STANDING) for name, pitch in pitches.items()}
        return Alignment(self.mountings | zeroed, dict(self.doubts))

    def sides_on_flesh(self) -> list[str]:
        """The sides whose thigh and shank are both aligned, and have a soft tissue artefact."""
        knees = (side for side in SIDES if {f"{side}_thigh", f"{side}_shank"} <= self.mountings.keys())
        return [side for side in knees if self.mountings[f"{side}_shank"].on_flesh]

    def of_bones(self, pitches: Mapping[str, Array]) -> dict[str, Array]:
        """The sensors' `pitches` [rad] without their soft tissue artefact."""
        bones = dict(pitches)
        for side in self.sides_on_flesh():
            if (thigh := f"{side}_thigh") in bones and (shank := f"{side}_shank") in bones:
                bones[thigh], bones[shank] = bone_pitches(bones[thigh], bones[shank])
        return bones

    def slipped(self, later: "Alignment") -> list[str]:
        """The sensors that sit otherwise in a `later` alignment. Both must have assumed zeros."""
        moved = []
        for name in self.mountings.keys() & later.mountings.keys():
            before, after = self.mountings[name], later.mountings[name]
            turned = name != WAIST and abs(before.left @ after.left) < _SLIPPED_AXIS
            if turned or not abs(before.pitch(after.upright)) < _SLIPPED_ZERO_RAD:
                moved.append(name)
        return sorted(moved)


def align(motions: Mapping[str, SensorMotion]) -> Alignment:
    """Align the sensors that ran throughout `motions`, which span two strides or more of level walking."""
    result, pitches = Alignment(), {}
    for name, motion in motions.items():
        if known(motion.up).all():
            mounting = _waist(motion) if name == WAIST else _segment(segment_of(name), motion)
            result.mountings[name], pitches[name] = mounting, mounting.pitch(motion.up)
            if name != WAIST and not np.ptp(pitches[name]) > _LEAST_SWING_RAD:
                result.doubt(TOO_LITTLE_MOTION, name)
            elif segment_of(name) == "foot" and not _lies_flat(motion):
                result.doubt("it is never flat, as a foot is; are two segments exchanged?", name)
    for side in SIDES:
        thigh, shank, foot = (f"{side}_{segment}" for segment in SEGMENTS)
        _check_leg(result, pitches, thigh, shank, foot)
        if (upper := result.mountings.get(thigh)) and (lower := result.mountings.get(shank)):
            flesh = rides_on_flesh(
                np.array([motions[thigh].rates, motions[shank].rates]), np.array([upper.left, lower.left])
            )
            straightest = float(np.quantile(pitches[thigh] - pitches[shank], STRAIGHTEST_QUANTILE))
            assumed = _STRAIGHTEST_ON_FLESH_RAD if flesh else _STRAIGHTEST_RAD
            result.mountings[shank] = replace(lower.zeroed_at(assumed - straightest), on_flesh=flesh)
    return result


def resting_verticals(motions: Mapping[str, SensorMotion]) -> dict[str, Array]:
    """Each sensor's vertical, if all that ran were still throughout `motions`; else nothing."""
    ran = {name: motion for name, motion in motions.items() if len(motion.up) and known(motion.up).all()}
    if any(length(motion.rates).mean() > _STILL_RAD_S for motion in ran.values()):
        return {}
    return {name: unit_or_zero(motion.force.mean(axis=0)) for name, motion in ran.items()}


def _skewness(values: Array) -> float:
    centred = values - values.mean()
    return float(np.mean(centred**3) / (centred.std() ** 3 + 1e-12))


def _segment(segment: str, motion: SensorMotion) -> Mounting:
    tilting = gaussian_smooth(motion.tilt_rates, _SURGE_S[0] / 2, RATE_HZ)
    axis = np.linalg.eigh(tilting.T @ tilting)[1][:, -1]
    reference = motion.up
    if segment == "foot":
        turning = moving_mean(length(motion.rates), RATE_HZ // 10)
        reference = motion.up[turning <= np.quantile(turning, _FLAT_SHARE)]
    mounting = Mounting(axis, perpendicular(reference.mean(axis=0), axis))
    pitch = np.nan_to_num(mounting.pitch(motion.up))
    # A forward swing is a negative turn about the left. A shank also dwells near its most forward pitch.
    evidence = -_skewness(tilting @ axis) - (segment == "shank") * _skewness(pitch)
    if (-pitch.min() - pitch.max() if segment == "foot" else evidence) < 0:
        mounting, pitch = replace(mounting, left=-axis), -pitch
    return mounting if segment == "foot" else mounting.zeroed_at(pitch.mean() - _MEAN_PITCH_RAD[segment])


def _waist(motion: SensorMotion) -> Mounting:
    """A body that vaults over its leg speeds up while it falls, so its surge is in phase with its vertical jerk."""
    upright, acceleration = unit_or_zero(motion.up.mean(axis=0)), motion.force - GRAVITY * motion.up
    narrow, wide = (gaussian_smooth(acceleration, width, RATE_HZ) for width in _SURGE_S)
    forward = perpendicular(np.gradient(dot(narrow, motion.up)) @ (narrow - wide), upright)
    return Mounting(np.cross(upright, forward), upright)


def _lies_flat(motion: SensorMotion) -> bool:
    turning = moving_mean(length(motion.rates), RATE_HZ // 10)
    return bool(np.quantile(turning, _FLAT_SHARE) < _FLAT_RATE_SHARE * turning.max())


def _correlation(a: Array, b: Array) -> float:
    return float(np.corrcoef(a, b)[0, 1])


def _check_leg(result: Alignment, pitches: Mapping[str, Array], thigh: str, shank: str, foot: str) -> None:
    """Doubt sensors that do not move as one leg."""
    found, apart = result.mountings, "they do not swing together; are they on different legs?"
    if thigh in found and shank in found:
        upper, lower = pitches[thigh], pitches[shank]
        if np.ptp(upper) > _LARGEST_THIGH_SHARE * np.ptp(lower):
            result.doubt(f"{thigh} swings further than {shank}; are the two exchanged?", thigh, shank)
        # The thigh leads the shank by up to a quarter of a cycle.
        elif _correlation(upper, lower) + _correlation(upper, np.gradient(lower)) < _LEAST_COUPLING:
            result.doubt(f"{thigh} and {shank}: {apart}", thigh, shank)
    if shank in found and foot in found:
        coupling = _correlation(pitches[shank], pitches[foot])
        if abs(coupling) < _LEAST_FOOT_COUPLING:
            result.doubt(f"{shank} and {foot}: {apart}", shank, foot)
        elif coupling < 0:
            # A foot with a weak push-off tilts most over its heel.
            found[foot] = replace(found[foot], left=-found[foot].left)
