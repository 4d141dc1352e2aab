"""Finds the files that belong to a trial: its markers, forces, joint angles and standing trial.

Names only set the order in which files are tried. A file is taken for its content: forces must cover the same time
and act under the feet, and a standing trial must show the same markers at the same distances.
"""

import difflib
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, permutations, product
from pathlib import Path

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.signals import length, median_of, resample
from gait_analysis.errors import BadInput
from gait_analysis.lab.axes import is_still, walking_axes, well_seen
from gait_analysis.lab.calibration import mismatch_m, standing_pose
from gait_analysis.lab.coordinates import figure_markers, has_coordinates, missing_coordinates
from gait_analysis.lab.labels import find_landmarks
from gait_analysis.lab.people import only_subject, require_one_person
from gait_analysis.lab.plates import (
    RELIABLE_N,
    centre_of_pressure,
    load_direction,
    scaled,
    turned,
    typical_load,
    was_struck,
)
from gait_analysis.lab.remarks import Remarks
from gait_analysis.recording.files.table import listed
from gait_analysis.recording.files.text import MB
from gait_analysis.recording.lab import Channels, Markers, Plate, Trial, read_lab_file
from gait_analysis.recording.lab.formats import SUFFIXES, lab_format

# The search for a companion stops after so many files or bytes, so that a large folder does not hold it up.
_MOST_FILES_TRIED = 40
# The search ends after reading this much, so that a large folder does not hold up the analysis.
_MOST_BYTES_TRIED = 30 * MB
# For the same reason, no more of a folder's files are looked at.
_MOST_FILES_LISTED = 5000
# An unlikely file above this size is not read for a standing trial, unless the joints depend on one.
_SMALL_FILE = 4 * MB
_STANDING_NAME = re.compile(r"stat|stand|cal|pose|neutral", re.IGNORECASE)
_FORCE_FOLDER = re.compile(r"(forces?|grfs?|analog)\W?_?(data|plates?)?", re.IGNORECASE)
_FORCE_NAME = re.compile(r"force|grf", re.IGNORECASE)
_GROUND_FORCE_COLUMN = re.compile(r"ground.?force|grf", re.IGNORECASE)
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_SAME_SPAN_S = 0.05
"""Two files of one capture differ in length by less than this."""
_NO_LEVER_M = 0.01
"""Forces that always pass this near to the origin were stored without their centre of pressure."""
# Markers that were not moved keep their distances on each segment to within this.
_SAME_SESSION_M = 0.006
# A force belongs to the trial if it acts this near to a foot.
_UNDER_FOOT_M = 0.13
# Two files of one trial cover at least this share of the same time.
_LEAST_OVERLAP = 0.8
# Forces that are far from this weight are in another unit, and are scaled to it for the comparison.
_USUAL_WEIGHT_N = 700.0
_ROTATIONS = [
    matrix
    for order, signs in product(permutations(range(3)), product((1.0, -1.0), repeat=3))
    if np.linalg.det(matrix := np.eye(3)[list(order)] * signs) > 0
]


def load_trial(
    path: Path,
    *,
    forces: Path | None = None,
    static: Path | None = None,
    search: bool = True,
    subject: str | None = None,
) -> Trial:
    """Read a trial with its companion files.

    Args:
        path: A file of markers, of ground reaction forces, or of an OpenSim model's joint angles.
        forces: The file of its forces, if they are kept apart.
        static: Its standing trial.
        search: Whether to look beside `path` for the companions that are not given.
        subject: One of several people in the file, by the name in their labels.

    Raises:
        BadInput: A named file cannot be read, or does not hold what it should.
    """
    path = Path(path)
    trial = only_subject(read_lab_file(path), subject)
    if not (trial.markers or trial.plates or has_coordinates(trial.channels)):
        if missing := missing_coordinates(trial.channels):
            raise BadInput(f"{path} holds joint angles, but the legs cannot be posed without {listed(missing)}")
        raise BadInput(f"{path} holds no markers, no ground forces and no joint angles of an OpenSim gait model")
    neighbours = _Neighbours(path, search, subject)
    if forces is not None:
        trial = _with_named_forces(trial, read_lab_file(Path(forces)))
    if not trial.markers and not has_coordinates(trial.channels):
        trial = _with_motion(trial, neighbours)
    elif not trial.plates:
        trial = _with_forces(trial, neighbours)
    require_one_person(trial, subject)
    if static is not None:
        return _with_named_static(trial, only_subject(read_lab_file(Path(static)), subject))
    return _with_static(trial, neighbours) if trial.markers else trial


def walks_in(folder: Path) -> list[Path]:
    """A folder's marker files without its standing trials; if there are none, its force files."""
    markers, forces = [], []
    for file in sorted(file for file in _listing(folder) if file.suffix.lower() in SUFFIXES):
        try:
            trial = read_lab_file(file)
        except BadInput:
            markers.append(file)
            continue
        if trial.markers and not is_still(trial.markers.positions):
            markers.append(file)
        elif trial.plates and not trial.markers:
            forces.append(file)
    return markers or forces


def motion_of(trial: Trial) -> Markers | None:
    """The trial's markers, or those of a figure that its joint angles move."""
    if trial.markers is None and trial.channels is not None and has_coordinates(trial.channels):
        return figure_markers(trial.channels)[0]
    return trial.markers


class _Neighbours:
    """The laboratory files in a trial's folder, and those named like it in the folders beside that."""

    def __init__(self, path: Path, search: bool, subject: str | None) -> None:
        self._path, self._subject, self._read = path, subject, dict[Path, Trial | None]()
        self._files = _files_near(path) if search else []
        self._untried: list[Path] = []

    def trials(self, formats: tuple[str, ...], standing: bool = False, only_likely: bool = False) -> Iterator[Trial]:
        def order(file: Path) -> tuple[bool, float, str]:
            likeness = difflib.SequenceMatcher(None, self._path.stem.lower(), file.stem.lower()).find_longest_match()
            return standing != bool(_STANDING_NAME.search(file.stem)), -likeness.size, file.name

        files = [file for file in self._files if SUFFIXES.get(file.suffix.lower()) in formats]
        if "storage" in formats:
            # A table's ending does not say what it holds, so its header or its name must.
            tables = sorted((file for file in self._files if file.suffix.lower() not in SUFFIXES), key=order)
            files += filter(_may_be_storage, tables[:_MOST_FILES_TRIED])
        files.sort(key=order)
        spent, self._untried = 0, []
        for count, file in enumerate(files):
            if standing and _identity(file) in _walks:
                continue
            too_many = count >= _MOST_FILES_TRIED or (count > 1 and spent > _MOST_BYTES_TRIED)
            if too_many or (only_likely and order(file)[0] and file.stat().st_size > _SMALL_FILE):
                self._untried.append(file)
                continue
            if file not in self._read:
                try:
                    spent += file.stat().st_size
                    self._read[file] = only_subject(read_lab_file(file), self._subject)
                except (BadInput, OSError):
                    self._read[file] = None
            if found := self._read[file]:
                yield found

    def unreadable(self) -> tuple[str, ...]:
        """A warning for each file that is named like the trial, or as forces, but could not be read."""
        failed = [file for file, found in self._read.items() if not found]
        names = [file.name for file in failed if file.stem.startswith(self._path.stem) or _FORCE_NAME.search(file.stem)]
        return tuple(f"{name} may belong to this trial but cannot be read; name it to see why" for name in names)

    def untried(self, kind: str, flag: str) -> tuple[str, ...]:
        """A warning of the files that the last search for this `kind` of companion left unread."""
        names = listed([file.name for file in self._untried], 3)
        return (f"no {kind} was found, but {names} went unread; name it with {flag}",) if self._untried else ()


# Files that are known to be no standing trial, so that a session does not read them again for each of its walks.
_walks: set[tuple[Path, float] | None] = set()


def _named_after(file: Path, trial: Path) -> bool:
    """Whether `file` shares the `trial`'s name, and lies beside it or in a folder for forces."""
    near = file.absolute().parent == trial.absolute().parent or _FORCE_FOLDER.fullmatch(file.parent.name)
    return bool(near) and file.stem.startswith(trial.stem)


def _may_be_storage(file: Path) -> bool:
    try:
        return bool(_FORCE_NAME.search(file.stem)) or lab_format(file) == "storage"
    except (BadInput, OSError):
        return False


def _identity(file: Path) -> tuple[Path, float] | None:
    try:
        return file.absolute(), file.stat().st_mtime
    except OSError:
        return None


def _listing(folder: Path) -> list[Path]:
    try:
        # macOS leaves a hidden ._ file beside each one that it copies.
        return [file for file in islice(folder.iterdir(), _MOST_FILES_LISTED) if not file.name.startswith(".")]
    except OSError:
        return []


def _files_near(path: Path) -> list[Path]:
    folder = path.absolute().parent
    # Some programs keep each kind of file in a folder of its own, such as MarkerData and ForceData.
    beside = [one for one in _listing(folder.parent) if one != folder and re.search("(?i)force|grf|marker", one.name)]
    files = _listing(folder) + [file for one in beside for file in _listing(one) if file.stem.startswith(path.stem)]
    return [file for file in files if file.suffix.lower() in (*SUFFIXES, *_TABLES) and file != path.absolute()]


def _joined(trial: Trial, other: Trial, **parts: object) -> Trial:
    together = replace(trial, files=trial.files + other.files, warnings=trial.warnings + other.warnings)
    return replace(together, **parts)  # type: ignore[arg-type]


def _with_named_forces(trial: Trial, named: Trial) -> Trial:
    if not named.plates:
        raise BadInput(f"{named.files[0]} holds no ground forces")
    motion = motion_of(trial)
    fit = _fit(motion, named.plates) if motion else None
    if motion and not fit:
        warning = f"the forces of {named.files[0].name} do not match the feet in time and place; is it the same trial?"
        trial = replace(trial, warnings=(*trial.warnings, warning))
    return _joined(trial, named, plates=fit[1] if fit else named.plates)


def _with_forces(trial: Trial, neighbours: _Neighbours) -> Trial:
    motion = motion_of(trial)
    assert motion
    fits, passed_over = [], Remarks()
    for other in neighbours.trials(("storage", "cortex")):
        if fit := _fit(motion, other.plates):
            fits.append((*fit, other))
        elif clock := _force_clock(other):
            # The forces of other trials are to be expected in a session's folder.
            same_span = abs(np.ptp(clock.t) - np.ptp(motion.t)) < _SAME_SPAN_S
            tell = passed_over.warn if same_span or _named_after(other.files[0], trial.files[0]) else passed_over.note
            tell(f"the forces of {other.files[0].name} {_misfit(other.plates)}, and are not used")
    if not fits:
        unused = (*passed_over.warnings, *neighbours.unreadable(), *neighbours.untried("force file", "--forces"))
        return replace(trial, notes=(*trial.notes, *passed_over.notes), warnings=trial.warnings + unused)
    # In a steady walk an excerpt fits as well as the whole, so forces that cover the trial come first.
    long_enough_s = _LEAST_OVERLAP * np.ptp(motion.t)
    _, plates, other = min(fits, key=lambda fit: (np.ptp(fit[1][0].t) < long_enough_s, round(fit[0], 3)))
    return _joined(trial, other, plates=plates)


def _force_clock(trial: Trial) -> Plate | Channels | None:
    """What has the times of the trial's ground forces, even if they make no plate; None if it holds none."""
    if trial.plates:
        return trial.plates[0]
    return trial.channels if trial.channels and any(map(_GROUND_FORCE_COLUMN.search, trial.channels.names)) else None


def _misfit(plates: tuple[Plate, ...]) -> str:
    """Why these forces are not the trial's, in words."""
    for plate in plates:
        size = np.nan_to_num(length(plate.force))
        loaded = size > size.max() / 2
        if np.any(length(np.cross(plate.force, plate.moment))[loaded] > _NO_LEVER_M * size[loaded] ** 2):
            return "do not match the feet in time and place"
    return "have no centre of pressure"


def _with_motion(trial: Trial, neighbours: _Neighbours) -> Trial:
    for formats in (("trc",), ("c3d",), ("storage",)):
        fits = []
        for other in neighbours.trials(formats):
            if (motion := motion_of(other)) and (fit := _fit(motion, trial.plates)):
                fits.append((*fit, other))
        if fits:
            _, plates, other = min(fits, key=lambda fit: round(fit[0], 3))
            body = {"mass_kg": other.mass_kg, "height_m": other.height_m}
            return _joined(trial, other, markers=other.markers, channels=other.channels, plates=plates, **body)
    return replace(trial, warnings=trial.warnings + neighbours.unreadable())


def _fit(motion: Markers, plates: tuple[Plate, ...]) -> tuple[float, tuple[Plate, ...]] | None:
    """How far the load acts from the feet [m], and the plates in the markers' clock and axes; None if too far."""
    # The analysis settles the forces' unit. Here they only need a size at which a strike can be told from noise.
    load = typical_load(plates)
    gain = _USUAL_WEIGHT_N / load if 0 < load < _USUAL_WEIGHT_N / 4 or load > 4 * _USUAL_WEIGHT_N else 1.0
    plates = tuple(filter(was_struck, (scaled(plate, gain) for plate in plates)))
    if not plates:
        return None
    spans = [float(np.ptp(t)) for t in (motion.t, plates[0].t)]
    if abs(spans[0] - spans[1]) < _SAME_SPAN_S < abs(motion.t[0] - plates[0].t[0]):
        plates = tuple(replace(plate, t=plate.t + motion.t[0] - plate.t[0]) for plate in plates)
    overlap = min(motion.t[-1], plates[0].t[-1]) - max(motion.t[0], plates[0].t[0])
    axes = (
        walking_axes(motion.positions, (len(motion.t) - 1) / spans[0])
        if overlap > _LEAST_OVERLAP * min(spans)
        else None
    )
    if axes is None:
        return None
    upright = replace(motion, positions=well_seen(motion.positions) @ axes.T)
    for rotation in _ROTATIONS:
        if abs((axes @ rotation @ load_direction(plates))[2]) > 0.9:
            distance = _distance_from_markers(upright, [turned(plate, axes @ rotation) for plate in plates])
            if distance < _UNDER_FOOT_M:
                aligned = (turned(turned(plate, axes @ rotation), axes.T, upward=False) for plate in plates)
                return distance, tuple(scaled(plate, 1 / gain) for plate in aligned)
    return None


def _distance_from_markers(motion: Markers, plates: list[Plate]) -> float:
    """The distance within which the centre of pressure has a marker three times out of four."""
    distances: list[Array] = []
    for plate in plates:
        cop = centre_of_pressure(plate, 6 * RELIABLE_N if plate.force[:, 2].max() > 9 * RELIABLE_N else RELIABLE_N)
        loaded = np.flatnonzero(np.isfinite(cop[:, 0]))
        loaded = loaded[:: max(len(loaded) // 60, 1)]
        if len(loaded):
            offsets = resample(motion.t, motion.positions, plate.t[loaded]) - cop[loaded, None]
            distances.append(np.fmin.reduce(length(offsets * [1, 1, 0.5]), axis=1))
    pooled = np.concatenate([np.empty(0), *distances])
    return median_of(pooled[pooled >= median_of(pooled)])


def _with_named_static(trial: Trial, named: Trial) -> Trial:
    if not named.markers or not is_still(named.markers.positions):
        raise BadInput(f"{named.files[0]} does not show the markers of a person standing still")
    trial = _joined(trial, named, static=named)
    if trial.markers and not mismatch_m(trial.markers, standing_pose(named.markers)) < _SAME_SESSION_M:
        warning = f"the markers of {named.files[0].name} do not sit as they do in the walk; is it the same session?"
        return replace(trial, warnings=(*trial.warnings, warning))
    return trial


def _with_static(trial: Trial, neighbours: _Neighbours) -> Trial:
    if trial.markers is None or is_still(trial.markers.positions):
        return trial
    # Large files that are not named as standing trials are worth reading only if the joints depend on one.
    found = find_landmarks(trial.markers.names, {})
    joints = [f"{side}_{joint}" for side in SIDES for joint in ("knee", "ankle")]
    needed = not all(joint in found or f"{joint}_lateral" in found for joint in joints)
    unfit = []
    for other in neighbours.trials(("c3d", "trc"), standing=True, only_likely=not needed):
        standing = other.markers and is_still(other.markers.positions) and standing_pose(other.markers)
        if standing and mismatch_m(trial.markers, standing) < _SAME_SESSION_M:
            return _joined(trial, other, static=other)
        if standing:
            unfit.append(other.files[0].name)
        else:
            _walks.add(_identity(other.files[0]))
    notes = (f"the standing trial {listed(unfit, 3)} is not used, since its markers sit otherwise",) if unfit else ()
    return replace(
        trial, notes=trial.notes + notes, warnings=trial.warnings + neighbours.untried("standing trial", "--static")
    )
