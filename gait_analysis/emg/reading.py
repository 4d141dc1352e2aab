"""Reads EMG, and the joint angles that go with it, from tables and laboratory files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, pairwise
from pathlib import Path

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import known, mean_of, resample, runs
from gait_analysis.emg.clocks import interpolated
from gait_analysis.emg.columns import angle_columns, joint_of, muscle_columns, words
from gait_analysis.emg.envelopes import LOWEST_RAW_RATE_HZ
from gait_analysis.emg.quality import screened
from gait_analysis.emg.sheets import Sheet, SheetRows, open_sheets
from gait_analysis.emg.types import MOST_MUSCLES, RATE_RANGE_HZ, EmgRecording, EmgTrial
from gait_analysis.errors import BadInput, require_range
from gait_analysis.recording.files.table import listed
from gait_analysis.recording.lab.checks import check_clock

SIGNALS = ("auto", "raw", "rectified")
MOST_TRIALS = 2000
"""More trials than this suggest that the wrong column divides the table."""
_FEWEST_SAMPLES = 20
"""A shorter piece between two gaps is too short to filter, and is left out."""
_GAP_SAMPLES = 2.5
"""A pause of more than this many sample periods is a gap."""
_BRIDGED_S = 0.02
"""A shorter pause is bridged all the same, since an envelope hardly changes in it."""
# Angles beyond this, a little over π, are in degrees.
_LARGEST_RADIANS = 3.2
# A step of over this many periods has lost a sample; less is the jitter of rounded times.
_LOST_AFTER_PERIODS = 1.6
_RAW_NEGATIVE_SHARE = 0.3
"""EMG is raw if this share of its samples is negative."""
_RAW_SYMMETRY = 0.6
"""With an offset, raw EMG still reaches this share as far below its median as above it."""
_RAW_CROSSINGS_HZ = 50
"""Raw EMG also crosses its median at least this often a second."""
_SPARSE_SHARE = 0.9
"""A channel that has a value in fewer of the rows between its gaps is on a slower clock, or loses samples."""
_SAMPLES_INSPECTED = 200_000
"""This many samples are enough to tell raw EMG from an envelope."""


def read_emg(
    path: Path | str,
    *,
    muscles: Sequence[str] = (),
    joints: Sequence[str] | None = (),
    angles: Path | str | None = None,
    rate_hz: float | None = None,
    signal: str = "auto",
    strict: bool = True,
) -> EmgRecording:
    """The EMG in a C3D, MOT, STO or ANC file or in a table, cut into trials at labels and at gaps.

    Args:
        path: The file.
        muscles: The EMG's columns, as names or patterns such as `emg_*`.
        joints: The angles' columns; by default hip, knee and ankle in the sagittal plane. None reads no angles.
        angles: Another file with the angles, on the same clock.
        rate_hz: The sampling rate, in place of the file's times.
        signal: Whether the EMG is `raw` or already `rectified`; `auto` looks at it.
        strict: Whether all `joints` must be there.

    Returns:
        Evenly sampled trials: times [s], EMG in the file's unit, and angles [rad] with our names and signs.
        Each channel is judged. One that holds no EMG is left out with a warning, unless `muscles` names it.

    Raises:
        BadInput: The file cannot be read, or lacks columns, times or samples.
    """
    path = Path(path)
    if signal not in SIGNALS:
        raise BadInput(f"the signal must be one of {', '.join(SIGNALS)}, not {signal!r}")
    sheet, angle_sheet = open_sheets(path)
    columns = muscle_columns(str(path), sheet.names, sheet.units or [""] * len(sheet.names), muscles)
    names = tuple(sheet.names[column] for column in columns)
    require_range(f"the number of muscles in {path}", len(names), 1, MOST_MUSCLES)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise BadInput(f"{path} has several columns named {listed(repeated)}")
    if angles:
        angle_sheet = open_sheets(Path(angles))[1]
    if joints and not strict:
        joints = [joint for joint in joints if joint in {joint_of(name) or name for name in angle_sheet.names}] or None
    found = {} if joints is None else angle_columns(str(angles or path), angle_sheet.names, joints, names)
    rows = sheet.read([*columns, *(found.values() if angle_sheet is sheet else ())])
    warnings = [*sheet.warnings, *rows.warnings]
    empty = np.array([np.isnan(values).all() for values in rows.values.T[: len(names)]])
    if not muscles and 0 < empty.sum() < len(names):
        warnings.append(f"{path.name}: left out, since they have no values: {listed(list(compress(names, empty)))}.")
        rows = replace(rows, values=np.delete(rows.values, np.flatnonzero(empty), axis=1))
        names = tuple(compress(names, ~empty))
    trials = list(_trials(path, rows, names, rate_hz, sheet.cycles, warnings))
    if not trials:
        blank = [name for name, one in zip(names, rows.values.T, strict=False) if np.isnan(one).all()]
        cause = f"; {listed(blank)}: no values" if blank else ""
        raise BadInput(f"{path} has no {_FEWEST_SAMPLES} samples in a row with a value for every muscle{cause}")
    if found and angle_sheet is not sheet:
        trials = _with_angles_from(Path(angles or path), angle_sheet, list(found.values()), trials)
    factors = _angle_factors([angle_sheet.names[column] for column in found.values()], list(found), trials)
    recording = EmgRecording(
        muscles=names,
        joints=tuple(found),
        trials=tuple(replace(trial, angles=trial.angles * factors) for trial in trials),
        raw=_is_raw(trials) if signal == "auto" else signal == "raw",
        timed=bool(rate_hz) or rows.t is not None,
        warnings=tuple(warnings),
    )
    return screened(recording, str(path), chosen=bool(muscles))


def joined(recordings: Sequence[EmgRecording], names: Sequence[str]) -> EmgRecording:
    """Several files' recordings as one, in this order. Trials are named after `names`."""
    first = recordings[0]
    if len(recordings) == 1:
        return first
    trials = []
    for recording, name in zip(recordings, names, strict=True):
        if set(recording.muscles) != set(first.muscles) or set(recording.joints) != set(first.joints):
            odd = {*recording.muscles, *recording.joints} ^ {*first.muscles, *first.joints}
            faults = [
                f" ({one.muscle}: {one.faults[0]})" for one in first.quality + recording.quality if not one.usable
            ]
            raise BadInput(
                f"{name} and {names[0]} differ in {listed(sorted(odd))}{''.join(faults)}; choose columns that both have"
            )
        if (recording.raw, recording.timed) != (first.raw, first.timed):
            raise BadInput(f"{name} and {names[0]} do not hold the same kind of EMG")
        muscles = [recording.muscles.index(muscle) for muscle in first.muscles]
        joints = [recording.joints.index(joint) for joint in first.joints]
        trials += [
            EmgTrial(one.t, one.emg[:, muscles], one.angles[:, joints], one.subject, f"{name} {one.name}".strip())
            for one in recording.trials
        ]
    files = list(zip(recordings, names, strict=True))
    return replace(
        first,
        trials=tuple(trials),
        warnings=tuple(f"{name}: {text}" for one, name in files for text in one.warnings),
        quality=tuple(
            replace(own, subject=f"{name} {own.subject}".strip()) for one, name in files for own in one.quality
        ),
    )


def _trials(
    path: Path, rows: SheetRows, channels: Sequence[str], rate_hz: float | None, cycles: bool, warnings: list[str]
) -> Iterator[EmgTrial]:
    if rate_hz is not None:
        require_range("the sampling rate", rate_hz, *RATE_RANGE_HZ, "Hz")
    elif rows.t is None and not cycles:
        raise BadInput(f"{path} has no column named time; give its sampling rate")
    count, muscles, kept, sparse = len(rows.values), len(channels), 0, dict[str, None]()
    subjects, names = (np.array(labels or [""] * count, object) for labels in (rows.subjects, rows.trials))
    changes = np.flatnonzero((subjects[1:] != subjects[:-1]) | (names[1:] != names[:-1])) + 1
    require_range(f"the number of trials in {path}", len(changes) + 1, 1, MOST_TRIALS)
    used: Counter[tuple[str, str]] = Counter()
    for start, end in pairwise([0, *changes, count]):
        if end - start < _FEWEST_SAMPLES:
            continue
        values, label = rows.values[start:end], (subjects[start], names[start])
        if rows.t is None or rate_hz:
            t = np.arange(end - start) / (rate_hz or end - start)
        else:
            check_clock(Path(" ".join([str(path), *label]).strip()), t := rows.t[start:end])
        if cycles and not rate_hz and not known(values[:, :muscles]).all():
            continue
        bridged = _bridged(t, values, muscles)
        measured, filled = (np.isfinite(one[:, :muscles]).sum(axis=0) for one in (values, bridged))
        sparse |= dict.fromkeys(compress(channels, measured < _SPARSE_SHARE * filled))
        for times, piece in _even_stretches(t, bridged, muscles):
            used[label] += 1
            kept += len(times)
            name = label[1] if used[label] == 1 else f"{label[1]} part {used[label]}".strip()
            yield EmgTrial(times, piece[:, :muscles], piece[:, muscles:], label[0], name)
    if sparse:
        warnings.append(f"{listed(list(sparse))}: sampled more slowly than the rows, or losing samples; interpolated.")
    if kept < count:
        warnings.append(f"{path.name}: {count - kept} of {count} rows are left out, since they lack a muscle's value.")
    if gaps := used.total() - len(used):
        warnings.append(f"{path.name}: the EMG has {gaps} gaps, and is cut there.")


def _bridged(t: Array, values: Array, muscles: int) -> Array:
    """The `values` with each muscle's short gaps filled from its own samples, so that the others keep theirs."""
    if known(values[:, :muscles]).all():
        return values
    values, longest_s = values.copy(), max(_GAP_SAMPLES * float(np.median(np.diff(t))), _BRIDGED_S)
    for channel in values.T[:muscles]:
        if 1 < (seen := np.isfinite(channel)).sum() < len(t):
            channel[~seen] = interpolated(t[seen], channel[seen], t[~seen], longest_s)
    return values


def _even_stretches(t: Array, values: Array, muscles: int) -> Iterator[tuple[Array, Array]]:
    """The stretches between gaps. A few lost samples are interpolated."""
    period = float(np.median(np.diff(t)))
    whole = known(values[:, :muscles])
    t, values = t[whole], values[whole]
    for first, last in runs(np.diff(t) <= max(_GAP_SAMPLES * period, _BRIDGED_S)):
        times, piece = t[first : last + 1], values[first : last + 1]
        if len(times) < _FEWEST_SAMPLES:
            continue
        if lost := int(np.sum(np.maximum(np.ceil(np.diff(times) / period - _LOST_AFTER_PERIODS), 0))):
            even = np.linspace(times[0], times[-1], len(times) + lost)
            times, piece = even, resample(times, piece, even)
        yield times, piece


def _with_angles_from(path: Path, sheet: Sheet, columns: list[int], trials: list[EmgTrial]) -> list[EmgTrial]:
    rows = sheet.read(columns)
    if rows.t is None:
        raise BadInput(f"{path} has no column named time")
    check_clock(path, rows.t)
    return [replace(trial, angles=resample(rows.t, rows.values, trial.t)) for trial in trials]


def _angle_factors(columns: list[str], joints: list[str], trials: list[EmgTrial]) -> Array:
    """What turns each column into radians with our sign. OpenSim's older models count knee flexion as negative."""
    values = np.concatenate([trial.angles for trial in trials])
    degrees = np.nan_to_num(np.abs(values)).max(initial=0) > _LARGEST_RADIANS
    factors = []
    for column, joint, own in zip(columns, joints, values.T, strict=True):
        stated = {"deg", "rad"} & set(words(column).split())
        sign = -1 if joint.endswith("knee_flexion") and mean_of(own) < 0 else 1
        factors.append(sign * (np.pi / 180 if ("deg" in stated if stated else degrees) else 1))
    return np.array(factors)


def _is_raw(trials: list[EmgTrial]) -> bool:
    """Raw EMG swings as far below its median as above it; a rectified signal, and its envelope, do not.

    An offset can make raw EMG positive, so the sign says less than that.
    """
    longest = max(trials, key=lambda trial: len(trial.t))
    emg = longest.emg[:_SAMPLES_INSPECTED]
    low, middle, high = np.percentile(emg, [2, 50, 98], axis=0)
    if np.median(np.mean(emg < 0, axis=0)) > _RAW_NEGATIVE_SHARE:
        return True
    crossings = np.median(np.sum(np.diff(emg > middle, axis=0), axis=0)) * longest.rate_hz / len(emg)
    balanced = np.median((middle - low) / np.maximum(high - middle, 1e-300)) > _RAW_SYMMETRY
    return bool(balanced and crossings > _RAW_CROSSINGS_HZ and longest.rate_hz >= LOWEST_RAW_RATE_HZ)
