"""Finds the channels in a file or folder, by content rather than by a file's ending."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gait_analysis.conventions import PLACEMENTS
from gait_analysis.errors import BadInput
from gait_analysis.recording.channel import Channel, Log
from gait_analysis.recording.files.archive import MOST_FILES
from gait_analysis.recording.files.binary import TABLE_ENDINGS
from gait_analysis.recording.files.table import listed
from gait_analysis.recording.files.text import NoData, kind_of
from gait_analysis.recording.files.vendors import MAKERS_ENDINGS, export_advice
from gait_analysis.recording.formats.bag_files import BAGS
from gait_analysis.recording.formats.bags import bag_channels
from gait_analysis.recording.formats.tables import NoSensor, table_channels
from gait_analysis.recording.names import meaning, placement_in, words
from gait_analysis.recording.options import Options

_DEEPEST = 3  # Data files are sought this many folders down.
_TYPES = "csv|tsv|txt|dat|log|xlsx|xlsm|xls|bag|mcap|db3" + "".join(TABLE_ENDINGS).replace(".", "|")
_ENDINGS = re.compile(rf"(\.({_TYPES}))+(\.gz|\.zstd)?$", re.IGNORECASE)
_BAG_ENDINGS = (".bag", ".mcap", ".db3", ".zstd")


def is_data_file(name: str) -> bool:
    """Whether a file in a folder or archive could hold samples. Hidden and lock files do not, nor does truth."""
    return bool(_ENDINGS.search(name)) and not name.lower().startswith((".", "~$", "truth_", "license", "readme"))


def find_channels(path: Path, options: Options, log: Log, rate_hz: float | None = None) -> list[Channel]:
    """The channels of a file; of a folder's files; or, if those have none, of the folders inside.

    `rate_hz` serves files without times.
    """
    if not path.is_dir():
        return _channels([path], options, log, rate_hz, alone=True)
    folders, refusals, seen = [path], [], 0
    for _ in range(_DEEPEST):
        entries = [entry for folder in folders for entry in sorted(folder.iterdir())]
        files = [entry for entry in entries if is_data_file(entry.name) and not entry.is_dir()]
        folders = [entry for entry in entries if entry.is_dir() and not entry.name.startswith((".", "__"))]
        if (seen := seen + len(files)) > MOST_FILES:
            raise BadInput(f"{path} holds more than the limit of {MOST_FILES} data files; give one recording's folder")
        channels: list[Channel] = []
        placements: set[str | None] = set()
        for group in sorted(_recordings(files, options), key=lambda group: group[0].suffix.lower() in TABLE_ENDINGS):
            is_binary, own = group[0].suffix.lower() in TABLE_ENDINGS, _own_placement(group[0])
            # Beside text, such a file is usually the same recording again, or results.
            if is_binary and own in placements:
                log.note(str(group[0]), "not read, since the folder has text files or bags")
                continue
            try:
                found = _channels(group, options, log, rate_hz, alone=bool(own))
            except BadInput as error:
                _pass_over(group[0], error, log)
                refusals.append(str(error))
                continue
            placements |= set() if is_binary else {None, own}
            inside = meaning(os.path.relpath(group[0].parent, path)).rest
            channels += [replace(channel, device=inside + channel.device) for channel in found]
        if channels:
            return channels
        makers = (entry for entry in entries if entry.suffix.lower() in MAKERS_ENDINGS and entry.is_file())
        refusals = [*filter(None, map(export_advice, makers)), *refusals]
        if len(folders) > MOST_FILES:
            break
    reasons = listed(refusals, most=3, width=600) or (
        f"expected <placement>.csv for one of {', '.join(PLACEMENTS)}. "
        "Laboratory walks are read unpacked, as files or as the folder that holds them directly"
    )
    raise BadInput(f"{path} holds no recording, export or bag: {reasons}")


def _stem(path: Path) -> str:
    return _ENDINGS.sub("", path.name)


def _own_placement(path: Path) -> str | None:
    """The placement of a file in the plain layout."""
    name = "_".join(words(_stem(path)))
    return name if name in PLACEMENTS else None


def _recordings(files: Sequence[Path], options: Options) -> list[list[Path]]:
    """Each file by itself, but the numbered parts of a bag together."""
    if options.placement and not options.sensors:
        files = [file for file in files if _own_placement(file) == options.placement] or files
    groups: dict[Path, list[Path]] = {}
    for file in sorted(files, key=lambda file: (len(file.name), file)):
        is_part = file.suffix.lower() in _BAG_ENDINGS
        groups.setdefault(file.with_name(_bag_stem(file) + ".bag") if is_part else file, []).append(file)
    return sorted(groups.values())


def _bag_stem(path: Path) -> str:
    return re.sub(r"_\d+$", "", _stem(path))


def _pass_over(file: Path, error: BadInput, log: Log) -> None:
    """Go on without a file, unless it is named like a sensor's, so that going on would hide a loss."""
    name = meaning(_stem(file))
    is_sensors = name.kind or placement_in(name.rest)
    if _own_placement(file):
        raise error
    if isinstance(error, NoData):
        # Phone apps leave a file without rows for a sensor that the phone lacks.
        log.warnings += [f"{error}, and was left out"] if is_sensors else []
    elif not isinstance(error, NoSensor):
        if is_sensors or file.suffix.lower() in _BAG_ENDINGS:
            raise error
        log.warnings.append(f"a file was left out: {error}")


def _channels(files: Sequence[Path], options: Options, log: Log, rate_hz: float | None, alone: bool) -> list[Channel]:
    if len(files) > 1 or kind_of(files[0]) in BAGS:
        return bag_channels(files, _bag_stem(files[0]), options, log)
    return table_channels(files[0], _stem(files[0]), options, log, rate_hz, alone)
