"""Unpacks the wanted files of a zip archive into a temporary folder, within limits."""

import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.text import MB, Kind, check_size, kind_of, library_errors

LARGEST_UNPACKED = 8000 * MB
MOST_FILES = 1000


def zip_names(path: Path) -> list[str]:
    """The names in a zip file; none for a file of another kind. A damaged one raises `BadInput`."""
    if kind_of(path) is not Kind.ZIP:
        return []
    with library_errors(path, Kind.ZIP.words), zipfile.ZipFile(path) as archive:
        return archive.namelist()


@contextmanager
def unpacked(path: Path, wanted: Callable[[str], bool]) -> Iterator[Path]:
    """A folder with the archive's name and those of its files whose names are `wanted`, less folders round them all."""
    with tempfile.TemporaryDirectory(prefix="gait-") as scratch:
        folder = Path(scratch, path.name)
        folder.mkdir()
        with library_errors(path, Kind.ZIP.words), zipfile.ZipFile(path) as archive:
            # Windows writes backslashes. Without drives and dots, no name leads out of the folder.
            files = (member for member in archive.infolist() if not member.is_dir())
            members = {
                tuple(part for part in re.split(r"[/\\:]", one.filename) if part.strip(".")): one for one in files
            }
            members = {parts: member for parts, member in members.items() if parts and wanted(parts[-1])}
            if len(members) > MOST_FILES:
                raise BadInput(f"{path} holds more than the limit of {MOST_FILES} data files")
            # zipfile reads no more of a member than its stated size.
            check_size(path, sum(one.file_size for one in members.values()), LARGEST_UNPACKED, path.stat().st_size)
            shared = len(Path(os.path.commonpath([Path(*parts[:-1]) for parts in members] or [Path()])).parts)
            for parts, member in members.items():
                member.filename = "/".join(parts[shared:])
                archive.extract(member, folder)
        yield folder
