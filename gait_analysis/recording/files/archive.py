"""Unpacks the wanted files of a zip archive into a temporary folder, within limits."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.text import MB, check_size, first_bytes, library_errors

LARGEST_UNPACKED = 8000 * MB
_MOST_FILES = 1000


def zip_names(path: Path) -> list[str]:
    """The names in a zip file; none for a file of another kind. A damaged one raises `BadInput`."""
    if first_bytes(path, 4) != b"PK\x03\x04":
        return []
    with library_errors(path, "a zip archive or workbook"), zipfile.ZipFile(path) as archive:
        return archive.namelist()


@contextmanager
def unpacked(path: Path, wanted: Callable[[str], bool]) -> Iterator[Path]:
    """A folder with the archive's name and those of its files whose names are `wanted`, less folders round them all."""
    with tempfile.TemporaryDirectory(prefix="gait-") as scratch:
        folder = Path(scratch, path.name)
        folder.mkdir()
        with library_errors(path, "a zip archive"):
            _unpack(path, folder, wanted)
        yield folder


def _unpack(path: Path, folder: Path, wanted: Callable[[str], bool]) -> None:
    with zipfile.ZipFile(path) as archive:
        # Without drives and dots, no name leads out of the folder.
        members = {
            tuple(part for part in re.split(r"[/\\:]", member.filename) if part.strip(".")): member
            for member in archive.infolist()
            if not member.filename.endswith("/")
        }
        members = {parts: member for parts, member in members.items() if parts and wanted(parts[-1])}
        if len(members) > _MOST_FILES:
            raise BadInput(f"{path} holds more than the limit of {_MOST_FILES} data files")
        # zipfile reads no more of a member than its stated size.
        check_size(path, sum(member.file_size for member in members.values()), LARGEST_UNPACKED, path.stat().st_size)
        while len({parts[0] for parts in members}) == 1 and all(len(parts) > 1 for parts in members):
            members = {parts[1:]: member for parts, member in members.items()}
        for parts, member in members.items():
            target = folder.joinpath(*parts)
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, target.open("wb") as file:
                shutil.copyfileobj(source, file)
