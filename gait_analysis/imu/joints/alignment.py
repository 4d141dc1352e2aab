"""Functional sensor-to-segment calibration from one excerpt of level walking, and its checks.

A leg's segment tilts mostly about its flexion axis, and the pelvis surges forward as it falls. That gives each axis.
Which end points left is not voted on again: a thigh and a shank are further forward at the contacts that their own
estimator found than at its toe-offs, and a foot turns with its shank.

Walking does not show a segment's zero. Quiet standing gives it; until there is some, it is assumed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gait_analysis.conventions import GRAVITY, SIDES, Array
from gait_analysis.core.filters import gaussian_smooth
from gait_analysis.core.signals import dot, known, length, moving_mean, perpendicular, unit_or_zero
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.health.placement import FLAT_SHARE
from gait_analysis.imu.joints.chain import SEGMENTS, WAIST
from gait_analysis.imu.joints.motion import SensorMotion
from gait_analysis.imu.joints.soft_tissue import bone_pitches, rides_on_flesh
from gait_analysis.imu.segment.stillness import RESTING_RAD_S
from gait_analysis.imu.trunk.motion import ahead_of

# Where a zero comes from.
STANDING = "standing"
ASSUMED = "assumed"
TOO_LITTLE_MOTION = "it moved too little in level walking to be aligned"

# Without quiet standing, the zeros give a thigh and a shank their usual mean pitch in level walking.
_MEAN_PITCH_RAD = {"thigh": math.radians(6), "shank": math.radians(-17)}
# With those zeros a standing person's shank leans by this much, and the other segments are upright.
_STANDING_PITCH_RAD = {"shank": math.radians(-10)}
_UPRIGHT_RAD = math.radians(20)  # A rest is standing if every segment is within this angle of that posture.
STRAIGHTEST_QUANTILE = 0.03  # A knee's straightest angle is this quantile, so that a few odd samples do not set it.
_STRAIGHTEST_RAD = math.radians(5)  # A rigid knee has an end stop, and is assumed to straighten to this angle.
# A knee of flesh straightens to this, by the mean of six people in motion capture.
_STRAIGHTEST_ON_FLESH_RAD = math.radians(8)
_IMPACT_S = 0.03  # Smoothing by this much keeps the heel's impact out of the flexion axis.
_FLAT_RATE_SHARE = 0.12  # While it is flat, it turns at less than this share of its peak rate.
_LEAST_SWING_RAD = math.radians(8)  # A segment that swings less does not show its axis.
_LARGEST_THIGH_SHARE = 1.3  # A thigh that swings this many times as far as its shank has been exchanged with it.
_LEAST_KNEE_COUPLING = 0.2  # The pitches of one leg's thigh and shank have at least this correlation.
_LEAST_ANKLE_COUPLING = 0.55  # Those of its shank and foot have at least this one.
_LEAST_ACROSS = 0.5  # With less of the vertical across its flexion axis, as when lying on the side, it has no pitch.


@dataclass(frozen=True)
class Axes:
    """A segment's axes in those of its sensor.

    Attributes:
        left: The flexion axis, pointing to the wearer's left.
        upright: The direction that is vertical at a pitch of zero.
        zero: Where `upright` comes from: `STANDING` or `ASSUMED`.
        on_flesh: For a shank, that the knee between its sensor and the thigh's is no rigid hinge.
    """

    left: Array
    upright: Array
    zero: str = ASSUMED
    on_flesh: bool = False

    def pitch(self, up: Array) -> Array:
        """The pitch [rad] for each vertical in `up`: positive with the lower end forward, or the toes up."""
        ahead, along = up @ self.forward, up @ self.upright
        return np.where(np.hypot(ahead, along) > _LEAST_ACROSS, np.arctan2(ahead, along), np.nan)

    @property
    def forward(self) -> Array:
        """The third axis. It is written out, since `np.cross` would take most of a live tick."""
        (a, b, c), (x, y, z) = self.left.tolist(), self.upright.tolist()
        return np.array([b * z - c * y, c * x - a * z, a * y - b * x])

    def zeroed_at(self, pitch_rad: float, zero: str = ASSUMED) -> "Axes":
        """The same, with that pitch as its zero."""
        return replace(self, upright=math.cos(pitch_rad) * self.upright + math.sin(pitch_rad) * self.forward, zero=zero)


@dataclass
class Alignment:
    """The `mountings` that were found, and for each sensor that has none, why."""

    mountings: dict[str, Axes] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)

    def doubt(self, reason: str, *placements: str) -> None:
        """Take these sensors out."""
        for placement in placements:
            self.mountings.pop(placement, None)
            self.doubts.setdefault(placement, reason)

    def with_standing(self, standing: Mapping[str, Array]) -> "Alignment":
        """With the zeros of a rest, given as each sensor's vertical. It is `self` unless the wearer stood upright."""
        common = [name for name in self.mountings if name in standing]
        pitches = {name: float(self.mountings[name].pitch(standing[name])) for name in common}
        leans = [pitch - _STANDING_PITCH_RAD.get(segment_of(name), 0.0) for name, pitch in pitches.items()]
        if not common or not all(abs(lean) < _UPRIGHT_RAD for lean in leans):
            return self
        zeroed = {name: self.mountings[name].zeroed_at(pitch, STANDING) for name, pitch in pitches.items()}
        return Alignment(self.mountings | zeroed, dict(self.doubts))

    def sides_on_flesh(self) -> list[str]:
        """The sides whose thigh and shank are both aligned, and have a soft tissue artefact."""
        knees = (side for side in SIDES if {f"{side}_thigh", f"{side}_shank"} <= self.mountings.keys())
        return [side for side in knees if self.mountings[f"{side}_shank"].on_flesh]

    def pitches(self, ups: Mapping[str, Array]) -> dict[str, Array]:
        """The bones' pitches [rad] under the aligned sensors that have these verticals."""
        bones = {name: self.mountings[name].pitch(up) for name, up in ups.items() if name in self.mountings}
        for side in self.sides_on_flesh():
            if (thigh := f"{side}_thigh") in bones and (shank := f"{side}_shank") in bones:
                bones[thigh], bones[shank] = bone_pitches(bones[thigh], bones[shank])
        return bones


def align(motions: Mapping[str, SensorMotion], t: Array) -> Alignment:
    """Align the sensors that ran throughout the times `t` [s], which span two strides or more of level walking."""
    result, pitches, excerpts = Alignment(), {}, _excerpts(motions, t)
    for name, motion in excerpts.items():
        segment = segment_of(name)
        axes = _waist(motion) if name == WAIST else _foot(motion) if segment == "foot" else _limb(segment, motion)
        result.mountings[name], pitches[name] = axes, axes.pitch(motion.up)
        stepped = segment == "foot" or (len(motion.toe_offs) and len(motion.contacts))
        if name != WAIST and not (stepped and np.ptp(pitches[name]) > _LEAST_SWING_RAD):
            result.doubt(TOO_LITTLE_MOTION, name)
        elif segment == "foot" and not _lies_flat(motion):
            result.doubt("it is never flat, as a foot is; are two segments exchanged?", name)
    for side in SIDES:
        thigh, shank, foot = (f"{side}_{segment}" for segment in SEGMENTS)
        _check_leg(result, pitches, thigh, shank, foot)
        if (upper := result.mountings.get(thigh)) and (lower := result.mountings.get(shank)):
            rates = np.array([excerpts[thigh].rates, excerpts[shank].rates])
            flesh = rides_on_flesh(rates, np.array([upper.left, lower.left]))
            straightest = float(np.quantile(pitches[thigh] - pitches[shank], STRAIGHTEST_QUANTILE))
            assumed = _STRAIGHTEST_ON_FLESH_RAD if flesh else _STRAIGHTEST_RAD
            result.mountings[shank] = replace(lower.zeroed_at(assumed - straightest), on_flesh=flesh)
    return result


def resting_verticals(motions: Mapping[str, SensorMotion], t: Array) -> dict[str, Array]:
    """The vertical of each sensor that ran throughout the times `t` [s], if all of them were still; else nothing."""
    excerpts = _excerpts(motions, t)
    if any(length(motion.rates).mean() > RESTING_RAD_S for motion in excerpts.values()):
        return {}
    return {name: unit_or_zero(motion.force.mean(axis=0)) for name, motion in excerpts.items()}


def _excerpts(motions: Mapping[str, SensorMotion], t: Array) -> dict[str, SensorMotion]:
    """The motions at the times `t` [s], of the sensors whose vertical is known at all of them."""
    return {name: excerpt for name, motion in motions.items() if known((excerpt := motion.at(t)).up).all()}


def _flexion_axis(motion: SensorMotion) -> Array:
    """The first principal component of the turning about horizontal axes, pointing to either side.

    It is taken from the excerpt alone, so that a slip shows at once. The segment's running axis remembers too long.
    """
    tilting = gaussian_smooth(motion.rates - dot(motion.rates, motion.up)[:, None] * motion.up, _IMPACT_S)
    return np.linalg.eigh(tilting.T @ tilting)[1][:, -1]


def _limb(segment: str, motion: SensorMotion) -> Axes:
    axis = _flexion_axis(motion)
    axes = Axes(axis, perpendicular(motion.up.mean(axis=0), axis))
    pitch = np.nan_to_num(axes.pitch(motion.up))
    landing, lifting = (
        np.interp(times, motion.t, pitch - pitch.mean()) for times in (motion.contacts, motion.toe_offs)
    )
    if landing.sum() < lifting.sum():
        axes, pitch = replace(axes, left=-axis), -pitch
    return axes.zeroed_at(pitch.mean() - _MEAN_PITCH_RAD[segment])


def _foot(motion: SensorMotion) -> Axes:
    """A foot is upright where it turns least. `_check_leg` makes its axis point left."""
    axis, turning = _flexion_axis(motion), _turning(motion)
    return Axes(axis, perpendicular(motion.up[turning <= np.quantile(turning, FLAT_SHARE)].mean(axis=0), axis))


def _waist(motion: SensorMotion) -> Axes:
    upright, along = unit_or_zero(motion.up.mean(axis=0)), dot(motion.force, motion.up)
    ahead = ahead_of(along - GRAVITY, motion.force - along[:, None] * motion.up).mean(axis=0)
    return Axes(np.cross(upright, perpendicular(ahead, upright)), upright)


def _turning(motion: SensorMotion) -> Array:
    """The size of the angular velocity [rad/s], as a mean over a tenth of a second."""
    return moving_mean(length(motion.rates), round(RATE_HZ / 10))


def _lies_flat(motion: SensorMotion) -> bool:
    turning = _turning(motion)
    return bool(np.quantile(turning, FLAT_SHARE) < _FLAT_RATE_SHARE * turning.max())


def _correlation(a: Array, b: Array) -> float:
    return float(np.corrcoef(a, b)[0, 1])


def _check_leg(result: Alignment, pitches: Mapping[str, Array], thigh: str, shank: str, foot: str) -> None:
    """Doubt sensors that do not move as one leg, and turn the foot's axis the way that its shank's points."""
    found, apart = result.mountings, "they do not swing together; are they on different legs?"
    if foot in found and shank not in found:
        del found[foot]
    elif foot in found and _correlation(pitches[shank], pitches[foot]) < 0:
        found[foot] = replace(found[foot], left=-found[foot].left)
    if thigh in found and shank in found:
        upper, lower = pitches[thigh], pitches[shank]
        if np.ptp(upper) > _LARGEST_THIGH_SHARE * np.ptp(lower):
            result.doubt(f"{thigh} swings further than {shank}; are the two exchanged?", thigh, shank)
        # The thigh leads the shank by up to a quarter of a cycle.
        elif _correlation(upper, lower) + _correlation(upper, np.gradient(lower)) < _LEAST_KNEE_COUPLING:
            result.doubt(f"{thigh} and {shank}: {apart}", thigh, shank)
    if shank in found and foot in found and abs(_correlation(pitches[shank], pitches[foot])) < _LEAST_ANKLE_COUPLING:
        result.doubt(f"{shank} and {foot}: {apart}", shank, foot)
