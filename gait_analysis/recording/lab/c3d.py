"""Reads C3D files."""

from itertools import product
from pathlib import Path

import numpy as np

from gait_analysis.conventions import HEIGHT_RANGE_M, MASS_RANGE_KG, Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import listed
from gait_analysis.recording.lab.c3d_parameters import C3dParameters
from gait_analysis.recording.lab.c3d_plates import read_plates
from gait_analysis.recording.lab.c3d_poses import pose_points
from gait_analysis.recording.lab.c3d_structure import C3dContent, read_content
from gait_analysis.recording.lab.checks import blank_unseen, check_clock, length_unit
from gait_analysis.recording.lab.types import Channels, Markers, Trial

_COMPUTED_POINTS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")


def read_c3d(path: Path) -> Trial:
    """Markers or segment poses, plates, analog channels and stored results. The capture's first frame is at 0 s."""
    content = read_content(path)
    parameters, points = content.parameters, content.points
    names = parameters.texts("POINT", "LABELS", points.shape[1])
    computed = {kind: set(parameters.texts("POINT", kind)) for kind in _COMPUTED_POINTS}
    not_markers = set().union(*computed.values())
    kept = [index for index, name in enumerate(names) if name not in not_markers]
    markers = Markers(_times(content, 1), tuple(names[index] for index in kept), blank_unseen(points[:, kept]))
    notes: tuple[str, ...] = ()
    if content.poses.size and not np.isfinite(markers.positions).any():
        markers, notes = _from_poses(path, content)
    analog_t = _times(content, content.analogs.shape[1])
    check_clock(path, markers.t if markers.names else analog_t)
    # Theia3D states no unit for its poses, which are in millimetres.
    unit = "".join(parameters.texts("POINT", "UNITS", 1)) or ("mm" if notes else "")
    metres, warnings = length_unit(markers.positions, unit)
    analogs = content.analogs.reshape(len(analog_t), content.analogs.shape[2])
    plates, used, plate_warnings = read_plates(parameters, analog_t, analogs, metres, content.analogs.shape[1])
    angles = {name: np.radians(points[:, index]) for index, name in enumerate(names) if name in computed["ANGLES"]}
    return Trial(
        files=(path,),
        markers=Markers(markers.t, markers.names, markers.positions * metres) if markers.names else None,
        plates=plates,
        channels=_other_channels(parameters, analog_t, analogs, used),
        model_outputs=angles,
        events=_events(content),
        mass_kg=_about_subject(parameters, ("BODYMASS", "MASS", "WEIGHT"), (1.0,), MASS_RANGE_KG),
        height_m=_about_subject(parameters, ("HEIGHT",), (1e-3, 1e-2, 1.0), HEIGHT_RANGE_M),
        notes=notes,
        warnings=content.warnings + warnings + plate_warnings,
    )


def _times(content: C3dContent, samples: int) -> Array:
    """The times [s] of what has so many samples a frame."""
    start = content.first_frame * samples
    return np.arange(start, start + len(content.points) * samples) / (content.rate_hz * samples)


def _from_poses(path: Path, content: C3dContent) -> tuple[Markers, tuple[str, ...]]:
    with np.errstate(all="ignore"):
        points, notes = pose_points(np.concatenate(content.poses), content.parameters)
    if not points:
        raise BadInput(
            f"{path} holds the poses of {listed(content.parameters.texts('ROTATION', 'LABELS'))}, but not of both "
            "legs (l_thigh, l_shank, l_foot, r_thigh and so on); export those, or the joint centres as points"
        )
    positions = blank_unseen(np.stack(list(points.values()), axis=1))
    return Markers(_times(content, content.poses.shape[1]), tuple(points), positions), notes


def _other_channels(parameters: C3dParameters, t: Array, analogs: Array, used: set[int]) -> Channels | None:
    count = analogs.shape[1]
    kept = [index for index in range(count) if index not in used]
    if not kept or not len(t):
        return None
    names, units = (parameters.texts("ANALOG", name, count) for name in ("LABELS", "UNITS"))
    return Channels(t, tuple(names[i] for i in kept), analogs[:, kept], tuple(units[i] for i in kept))


def _events(content: C3dContent) -> tuple[tuple[float, str, str], ...]:
    parameters = content.parameters
    events = [(t, "", label) for t, label in content.header_events]
    for group in ("EVENT", "EVENTS"):
        times = parameters.numbers(group, "TIMES")
        # Each event has minutes and seconds.
        seconds = (times[: len(times) // 2 * 2].reshape(-1, 2) @ [60.0, 1.0])[: parameters.count(group, "USED")]
        contexts, labels = (parameters.texts(group, name, len(seconds)) for name in ("CONTEXTS", "LABELS"))
        events += zip(seconds.tolist(), contexts, labels, strict=True)
    return tuple(sorted(event for event in events if np.isfinite(event[0])))


def _about_subject(
    parameters: C3dParameters, names: tuple[str, ...], factors: tuple[float, ...], plausible: tuple[float, float]
) -> float | None:
    groups = ("PROCESSING", "SUBJECT", "SUBJECTS")
    stated = (parameters.number(group, name) or 0 for group, name in product(groups, names))
    values = (value * factor for value, factor in product(stated, factors))
    return next((round(value, 3) for value in values if plausible[0] <= value <= plausible[1]), None)
