"""A trial's stances, loads and motion, with the floor at z = 0.

On a treadmill, we add the belt's travel to every position, so that the walk looks like one over ground.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gait_analysis.conventions import SIDES, Array, fixed_point
from gait_analysis.core.signals import Mask, derivative, dot, integral, known, mean_of, median_of, runs
from gait_analysis.errors import NotReached
from gait_analysis.lab.anatomy import check_knee_axes, sole_pitch, within_ranges
from gait_analysis.lab.angles import foot_pitch, joint_angles, pelvis_tilt
from gait_analysis.lab.coordinates import has_coordinates
from gait_analysis.lab.free_moment import with_free_moment_in_unit, within_friction
from gait_analysis.lab.ground import (
    FOOT_MARKER_HEIGHT_M,
    SLOWEST_BELT_M_S,
    belt_speeds,
    flat_feet,
    ground_slope,
    walking_direction,
)
from gait_analysis.lab.landmarks import Points, best
from gait_analysis.lab.motion import TrialMotion, measure_motion
from gait_analysis.lab.newton import in_newtons, loads_in_step
from gait_analysis.lab.plates import turned, was_struck
from gait_analysis.lab.plates_alone import belt_speed_from_pressure, loads_without_markers
from gait_analysis.lab.remarks import Remarks
from gait_analysis.lab.stances import Stance, stances_from_markers
from gait_analysis.lab.strikes import FootLoads, with_marker_bias_removed
from gait_analysis.recording.lab import Trial

# Feet whose ground speeds differ by this share are taken to walk on two belts.
_SPLIT_BELT_SHARE = 0.1
# If the walker is unseen for longer than this, a step may be hidden, so a new pass begins.
_SHORTEST_BLACKOUT_S = 0.3


@dataclass(frozen=True)
class TrialWalk:
    """`forward` is the direction of walking at each sample, and `marker_stances` are those found without the plates."""

    t: Array
    rate_hz: float
    points: Points
    angles: Mapping[str, Array]
    loads: FootLoads
    marker_stances: list[Stance]
    forward: Array
    treadmill_speed_m_s: float
    leg_axes: Mapping[str, Array] = field(default_factory=dict)
    """Each leg's flexion axis, pointing left: the knee's, or else the pelvis', or else across the walk."""
    pelvis_axes: Array = field(default_factory=lambda: np.empty((0, 3, 3)))

    def travel_m_s(self) -> float:
        """The mean speed of the pelvis, or else of the sacrum, along the walk; NaN if neither is seen."""
        track = best(self.points["pelvis"], self.points["sacrum"])
        return mean_of(dot(derivative(track, self.rate_hz), self.forward))

    def blackouts(self) -> Array:
        """The times [s] at which both feet go out of view for long enough to hide a step."""
        unseen = ~known(self.points["left_heel"]) & ~known(self.points["right_heel"])
        starts = [start for start, end in runs(unseen) if end - start > _SHORTEST_BLACKOUT_S * self.rate_hz]
        return self.t[starts if self.points else []]


def measure_walk(
    trial: Trial,
    mapping: Mapping[str, str],
    belt_speed_m_s: float | None,
    remarks: Remarks,
    mass_kg: float | None = None,
) -> TrialWalk:
    """Measure a trial from its markers, from its joint angles, or from its plates alone.

    Args:
        trial: With its companions.
        mapping: The user's marker map.
        belt_speed_m_s: A treadmill's speed; None to find it from the feet.
        remarks: Collects notes and warnings.
        mass_kg: The person's mass, if known, which shows the forces' unit.

    Raises:
        NotReached: The trial shows no walking.
    """
    if trial.markers is not None and trial.plates and not np.isfinite(trial.markers.positions).any():
        trial = replace(trial, markers=None)
    if trial.markers is None and not has_coordinates(trial.channels):
        return _from_plates(trial, belt_speed_m_s, remarks)
    motion = measure_motion(trial, mapping, remarks)
    t, rate_hz, points = motion.t, motion.rate_hz, motion.skeleton.points
    flat = flat_feet(points, rate_hz)
    belts = _belts(points, flat, rate_hz, belt_speed_m_s, remarks)
    travel = {side: np.outer(integral(speed, rate_hz), [1, 0, 0]) for side, speed in belts.items()}
    feet = {f"{side}_{name}": points[f"{side}_{name}"] + travel[side] for side in SIDES for name in ("heel", "toe")}
    marker_stances = stances_from_markers(t, Points(len(t), feet), rate_hz)
    loads, floor = _loads(trial, motion, marker_stances, mass_kg, remarks)
    if floor is None:
        lowest = [np.fmin(points[f"{side}_heel"], points[f"{side}_toe"])[flat[side], 2] for side in SIDES]
        floor = median_of(np.concatenate(lowest)) - FOOT_MARKER_HEIGHT_M
        floor = 0.0 if abs(floor) < 0.05 else floor
    shift = (travel["left"] + travel["right"]) / 2 - [0, 0, floor]
    forward = walking_direction(points, rate_hz)
    if mean_of(np.concatenate([dot(derivative(track, rate_hz), forward) for track in feet.values()])) < 0:
        remarks.warn("the person walks backward, or heel and toe are mislabelled; the methods are for walking forward")
    across = motion.skeleton.pelvis_axes[:, 1], np.cross([0, 0, 1], forward)
    return TrialWalk(
        t=t,
        rate_hz=rate_hz,
        points=Points(len(t), {name: track + shift for name, track in points.items()}),
        angles=_angles(motion, flat, forward, trial.markers is None, remarks),
        loads=replace(loads, cop={side: cop + shift for side, cop in loads.cop.items()}),
        marker_stances=marker_stances,
        forward=forward,
        treadmill_speed_m_s=float(np.mean(list(belts.values()))),
        leg_axes={side: best(motion.skeleton.knee_axes[side], *across) for side in SIDES},
        pelvis_axes=motion.skeleton.pelvis_axes,
    )


def _from_plates(trial: Trial, given_m_s: float | None, remarks: Remarks) -> TrialWalk:
    plates = tuple(filter(was_struck, trial.plates))
    if not plates:
        raise NotReached("the trial has no markers, and no plate bears more than 100 N; forces must be in newtons")
    t, loads = loads_without_markers(plates, remarks)
    belt_speed_m_s = belt_speed_from_pressure(t, loads) if given_m_s is None else given_m_s
    if given_m_s is None and belt_speed_m_s:
        remarks.warn("the belt's speed is estimated from the centre of pressure, to about a tenth; give it if known")
    shift = np.outer(belt_speed_m_s * (t - t[0]), [1, 0, 0])
    shift[:, 2] = -np.nan_to_num(median_of(np.concatenate([cop[:, 2] for cop in loads.cop.values()])))
    loads = replace(loads, cop={side: cop + shift for side, cop in loads.cop.items()})
    forward = np.tile([1.0, 0, 0], (len(t), 1))
    return TrialWalk(t, 1 / (t[1] - t[0]), Points(len(t)), {}, loads, [], forward, belt_speed_m_s)


def _belts(
    points: Points, flat: dict[str, Mask], rate_hz: float, given: float | None, remarks: Remarks
) -> dict[str, Array]:
    """The speed of the ground under each foot."""
    speeds = belt_speeds(points, flat, rate_hz)
    mean = np.mean(list(speeds.values()), axis=0) if speeds else np.zeros(points.samples)
    if given is not None:
        if abs(given - mean.mean()) > SLOWEST_BELT_M_S:
            measured = fixed_point(mean.mean(), 2)
            remarks.warn(f"the belt's speed is given as {given:g} m/s, but flat feet move at {measured} m/s")
        return dict.fromkeys(SIDES, np.full(points.samples, given))
    # A foot that never lies still over ground seems to move either way at times, but a belt moves it on the whole.
    if np.percentile(np.abs(mean), 90) < SLOWEST_BELT_M_S or abs(mean.mean()) < SLOWEST_BELT_M_S / 2:
        return dict.fromkeys(SIDES, 0 * mean)
    remarks.note(f"a treadmill runs at {mean.mean():.2f} m/s, going by the flat feet; its travel is added")
    left, right = (speeds.get(side, mean).mean() for side in SIDES)
    if abs(left - right) > _SPLIT_BELT_SHARE * abs(mean.mean()):
        remarks.warn(f"the belts run at {left:.2f} (left) and {right:.2f} m/s; lengths and power use their mean")
        return speeds
    return dict.fromkeys(SIDES, mean)


def _loads(
    trial: Trial, motion: TrialMotion, stances: list[Stance], mass_kg: float | None, remarks: Remarks
) -> tuple[FootLoads, float | None]:
    """The loads, and the height of the plates' surface."""
    t, rescaled = motion.t, in_newtons(trial.plates, motion, mass_kg, remarks)
    plates = [with_free_moment_in_unit(turned(one, motion.rotation), remarks) for one in rescaled if was_struck(one)]
    if plates and (loads := loads_in_step(plates, motion, stances, remarks)):
        timed = sorted(with_marker_bias_removed(stances, loads.stances), key=lambda stance: stance.start)
        loads = within_friction(loads, remarks)
        return replace(loads, stances=timed), float(np.median([plate.surface[2] for plate in plates]))
    if plates:
        remarks.warn("the plates' centre of pressure is not under the feet, so the forces are left out")
    elif rescaled:
        remarks.warn("no force plate was struck")
    unknown = np.full((len(t), 3), np.nan)
    return FootLoads(stances, dict.fromkeys(SIDES, unknown), dict.fromkeys(SIDES, unknown)), None


def _angles(
    motion: TrialMotion, flat: dict[str, Mask], forward: Array, is_figure: bool, remarks: Remarks
) -> dict[str, Array]:
    skeleton, standing = motion.skeleton, motion.standing
    slope = ground_slope(skeleton.points, flat, is_figure)
    pitches = {side: median_of((foot_pitch(skeleton, side) - slope * forward[:, 0])[flat[side]]) for side in SIDES}
    if slope:
        remarks.warn(
            f"the ground {'rises' if slope > 0 else 'falls'} by {abs(math.degrees(slope)):.0f}°, but the methods are "
            "for level ground: the COM's excursion and work include the climb, and each plate is taken to be level"
        )
    for side in SIDES:
        if standing and np.isfinite(pitch := foot_pitch(standing, side)[0]):
            pitches[side] = pitch
        else:
            remarks.note("without a standing trial, the ankle's zero takes the foot to lie flat in mid-stance")
    pitches = {side: sole_pitch(side, pitch, remarks) for side, pitch in pitches.items()}
    if not np.isfinite(skeleton.pelvis_axes).any() and "pelvis" in skeleton.points:
        remarks.warn("no three markers give the pelvis' axes, so there are no angles of the pelvis and the hips")
    zero_tilt = 0.0
    if not skeleton.anatomical_pelvis and np.isfinite(skeleton.pelvis_axes).any():
        zero_tilt = pelvis_tilt(standing)[0] if standing else np.nan
        pose = "standing" if np.isfinite(zero_tilt) else "the walk's mean"
        zero_tilt = zero_tilt if np.isfinite(zero_tilt) else mean_of(pelvis_tilt(skeleton))
        remarks.warn(
            f"without markers on the anterior iliac spines, pelvic tilt counts from {pose}: "
            "it and hip flexion read about 10° below clinical norms"
        )
    angles = joint_angles(skeleton, forward, pitches, zero_tilt)
    angles = within_ranges(angles, motion.t, remarks)
    check_knee_axes(angles, remarks)
    for side in SIDES:
        lost = [joint for joint in ("hip", "knee", "ankle", "heel", "toe") if f"{side}_{joint}" not in skeleton.points]
        if lost:
            remarks.warn(
                f"the markers do not locate the {side} {', '.join(lost)}, so some results are missing; "
                "a standing trial or a marker map may supply them"
            )
    return angles
