"""The measured motion, on one even clock and in x forward, y left, z up. A belt's travel is not yet added."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.filters import zero_phase_lowpass
from gait_analysis.core.signals import known, resample
from gait_analysis.errors import BadInput, NotReached
from gait_analysis.lab.anatomy import check_lengths, repair_labels
from gait_analysis.lab.axes import axis_name, is_still, walking_axes
from gait_analysis.lab.calibration import add_calibrated, standing_pose
from gait_analysis.lab.coordinates import figure_markers
from gait_analysis.lab.gaps import without_jumps
from gait_analysis.lab.ground import walking_direction
from gait_analysis.lab.labels import find_landmarks, label_key, label_keys
from gait_analysis.lab.landmarks import Points, is_mirrored, labelled_landmarks, without_copies
from gait_analysis.lab.people import require_one_person
from gait_analysis.lab.remarks import Remarks
from gait_analysis.lab.skeleton import Skeleton, build_skeleton
from gait_analysis.lab.stand_ins import add_stand_ins
from gait_analysis.recording.files.table import listed
from gait_analysis.recording.lab import Markers, Trial

# Slower markers are resampled to at least this rate, so that the plates' events keep their precision.
LOWEST_RATE_HZ = 200.0
# Markers are low-passed at this frequency, which keeps the motion and removes most of the noise.
MARKER_CUTOFF_HZ = 10.0


@dataclass(frozen=True)
class TrialMotion:
    """`rotation` takes the laboratory's coordinates to ours, and `standing` is a skeleton of one frame."""

    t: Array
    rate_hz: float
    rotation: Array
    skeleton: Skeleton
    standing: Skeleton | None


def measure_motion(trial: Trial, mapping: Mapping[str, str], remarks: Remarks) -> TrialMotion:
    """Measure the motion from the trial's markers, or else from its joint angles.

    Raises:
        BadInput: The markers are never seen, of several people, or not those that `mapping` names.
        NotReached: Nobody walks, or no foot is found.
    """
    require_one_person(trial)
    markers, pose = _sources(trial, remarks)
    source = trial.files[0] if trial.files else "the trial"
    if absent := [label for label in mapping.values() if label_key(label) not in _keys(markers) | _keys(pose)]:
        raise BadInput(f"the marker map names {listed(absent)}, but the trial has {listed(markers.names, 60)}")
    if not np.isfinite(markers.positions).any():
        raise BadInput(f"{source} holds no position of any marker: all are empty, zero or NaN")
    markers, rate_hz = _on_even_clock(without_copies(markers))
    named = [indices[0] for indices in find_landmarks(markers.names, mapping).values()]
    rotation = walking_axes(markers.positions[:, named], rate_hz) if len(named) >= 8 else None
    rotation = walking_axes(markers.positions, rate_hz) if rotation is None else rotation
    if rotation is None:
        cause = "the person stands still" if is_still(markers.positions) else "no swing is seen for half a second"
        raise NotReached(f"{source} shows no walking: {cause}")
    remarks.note(f"in the file, up is {axis_name(rotation[2])} and forward is {axis_name(rotation[0])}")
    marks = _landmarks(markers, pose, rotation, rate_hz, mapping, remarks)
    if is_mirrored(marks[0], walking_direction(build_skeleton(marks[0], Remarks()).points, rate_hz)):
        remarks.warn(
            "the markers labelled left are on the right. The labels are believed, and the file's axes are taken as "
            "left-handed; if the labels were swapped, so are the sides in this result"
        )
        rotation = np.diag([1.0, -1, 1]) @ rotation
        marks = _landmarks(markers, pose, rotation, rate_hz, mapping, remarks)
    repair_labels(marks[0], markers.t, remarks)
    factor = int(np.ceil(LOWEST_RATE_HZ / rate_hz - 1e-6))
    t = np.linspace(markers.t[0], markers.t[-1], (len(markers.t) - 1) * factor + 1)
    tracks = {
        name: zero_phase_lowpass(resample(markers.t, one, t), factor * rate_hz, MARKER_CUTOFF_HZ)
        for name, one in marks[0].items()
    }
    skeleton = build_skeleton(Points(len(t), tracks), remarks if trial.markers else Remarks())
    if not any(known(skeleton.points.middle(f"{side}_heel", f"{side}_toe")).any() for side in SIDES):
        raise NotReached(f"no foot was found among the markers {listed(markers.names, 60)}; give a marker map")
    check_lengths(skeleton.points, remarks)
    return TrialMotion(
        t, factor * rate_hz, rotation, skeleton, build_skeleton(marks[1], Remarks()) if marks[1] else None
    )


def _keys(markers: Markers | None) -> set[str]:
    return {*map(label_key, markers.names), *label_keys(markers.names)} if markers else set()


def _sources(trial: Trial, remarks: Remarks) -> tuple[Markers, Markers | None]:
    if trial.markers is not None:
        static = trial.static.markers if trial.static else None
        return trial.markers, standing_pose(static) if static else None
    assert trial.channels is not None
    remarks.warn(
        "there are no markers: lengths and speed come from a figure of average proportions that the file's joint "
        "angles move, and pelvic tilt and hip flexion keep the model's zero"
    )
    if "pelvis_tx" not in map(str.lower, trial.channels.names):
        remarks.note("there is no pelvis_tx, so the pelvis stays in place and the feet give the speed")
    return figure_markers(trial.channels)


def _on_even_clock(markers: Markers) -> tuple[Markers, float]:
    """Rows that the file leaves out become gaps. Markers that are never seen are dropped."""
    steps = np.diff(markers.t)
    period = float(np.mean(steps[steps < 1.6 * np.median(steps)]))
    count = round(np.ptp(markers.t) / period) + 1
    if count > 10 * len(markers.t):
        raise BadInput("the markers' times are too uneven: more than nine frames in ten are missing")
    t = np.linspace(markers.t[0], markers.t[-1], count)
    seen = np.isfinite(markers.positions[..., 0]).any(axis=0)
    positions = markers.positions[:, seen]
    if count != len(markers.t) or np.abs(t - markers.t).max() > 0.3 * period:
        after = np.clip(np.searchsorted(markers.t, t), 1, len(steps))
        absent = np.minimum(np.abs(markers.t[after] - t), np.abs(markers.t[after - 1] - t)) > 0.9 * period
        positions = np.where(absent[:, None, None], np.nan, resample(markers.t, positions, t))
    rate_hz = (count - 1) / float(np.ptp(t))
    names = tuple(markers.names[index] for index in np.flatnonzero(seen))
    return Markers(t, names, without_jumps(positions, rate_hz)), rate_hz


def _landmarks(
    markers: Markers,
    pose: Markers | None,
    rotation: Array,
    rate_hz: float,
    mapping: Mapping[str, str],
    remarks: Remarks,
) -> tuple[Points, Points | None]:
    markers = replace(markers, positions=markers.positions @ rotation.T)
    points, standing = labelled_landmarks(markers, rate_hz, mapping, remarks), None
    if pose is not None:
        pose = replace(pose, positions=pose.positions @ rotation.T)
        standing = labelled_landmarks(pose, rate_hz, mapping, Remarks())
        add_calibrated(points, markers, standing, pose, rate_hz, remarks)
    add_stand_ins(points, markers, standing, rate_hz, remarks)
    return points, standing
