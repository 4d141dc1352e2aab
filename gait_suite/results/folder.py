"""Replaces the result in a folder, and leaves every other file in it alone."""

import ctypes
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from gait_analysis.errors import BadInput
from gait_suite.results.ownership import written_files
from gait_suite.results.scratch import clear_abandoned, files_under, move_in, scratch_path
from gait_suite.results.summary import SUMMARY

# With this in place of a folder's descriptor, Linux's `renameat2` takes a path as it is.
_AT_FDCWD = -100
# With this flag it exchanges its two paths.
_RENAME_EXCHANGE = 2
_NAMED_FILES = 5


@contextmanager
def result_folder(out: Path, inputs: Sequence[Path] = ()) -> Iterator[Path]:
    """Yield an empty folder whose content moves to `out` if the block ends without an error.

    Files in `out` that no earlier result wrote are kept, at any depth.

    Raises:
        BadInput: `out` is no folder, or the result would replace one of `inputs`, somebody else's file, or one of
            the earlier result's that has been changed.
    """
    out = out.resolve()
    previous = replaceable_files(out, inputs)
    swap = _may_swap(out, previous)
    with scratch_path(out, out.parent if swap else out) as staged:
        staged.mkdir()
        yield staged
        previous = replaceable_files(out)
        if swap and _may_swap(out, previous):
            _swap_in(staged, out)
        else:
            taken = {place for name in files_under(staged) if (place := _obstacle(out, name, previous))}
            _refuse(out, taken, "which no earlier result wrote")
            move_in(staged, out, previous)


def replaceable_files(out: Path, inputs: Sequence[Path] = ()) -> set[Path]:
    """The files of the result in `out`, relative to it. A long command calls this before its work.

    Raises:
        BadInput: As `result_folder`, as far as can be told without the new result.
    """
    out = out.resolve()
    if out.exists() and not out.is_dir():
        raise BadInput(f"--out {out} is a file, not a folder")
    clear_abandoned(out)
    written = {path.relative_to(out): unchanged for path, unchanged in written_files(out).items()}
    if not written and os.path.lexists(out / SUMMARY):
        _refuse(out, [Path(SUMMARY)], "which no earlier result wrote")
    replaced = {out / name for name in (*written, *_folders_of(written))}
    for source in (Path(os.path.realpath(path)) for path in inputs):
        if source in replaced:
            raise BadInput(f"writing to {out} would replace the input {source}; choose another --out")
    _refuse(out, [name for name, unchanged in written.items() if not unchanged], "changed since it was written")
    return set(written)


def _refuse(out: Path, names: Collection[Path], reason: str) -> None:
    if names:
        shown = ", ".join(sorted(map(str, names))[:_NAMED_FILES]) + (" and more" if len(names) > _NAMED_FILES else "")
        raise BadInput(f"{out} holds {shown}, {reason}; move that away, or choose another --out")


def _folders_of(files: Collection[Path]) -> set[Path]:
    return {parent for name in files for parent in name.parents}


def _obstacle(out: Path, name: Path, previous: Collection[Path]) -> Path | None:
    """What is in the way of a new file: anything in its place, or a file or link where it needs a folder."""
    for parent in reversed(name.parents[:-1]):
        if parent in previous:
            return None
        if (out / parent).is_symlink() or ((out / parent).exists() and not (out / parent).is_dir()):
            return parent
    if name in previous or not os.path.lexists(out / name):
        return None
    return None if name in _folders_of(previous) and _holds_only(out, previous, name) else name


def _holds_only(out: Path, files: Collection[Path], within: Path = Path()) -> bool:
    """Whether nothing but `files` and their folders lies in `out / within`."""
    folders = _folders_of(files) | {within}
    inner = (folder for folder in folders if folder.is_relative_to(within))
    names = (path.relative_to(out) for folder in inner for path in (out / folder).iterdir())
    return all(name in files or name in folders for name in names)


def _may_swap(out: Path, previous: Collection[Path]) -> bool:
    """Whether `out` holds nothing but a result, and can be renamed."""
    if not out.exists():
        return True
    movable = os.access(out.parent, os.W_OK) and not out.is_mount() and not Path.cwd().is_relative_to(out)
    return movable and _holds_only(out, previous)


def _swap_in(staged: Path, out: Path) -> None:
    if out.exists():
        # Linux exchanges two folders in one step, so that not even a kill finds neither in place.
        exchange = getattr(ctypes.CDLL(None), "renameat2", None)
        if exchange and exchange(_AT_FDCWD, bytes(staged), _AT_FDCWD, bytes(out), _RENAME_EXCHANGE) == 0:
            return
        out.rename(staged.with_name("old"))
    staged.rename(out)
