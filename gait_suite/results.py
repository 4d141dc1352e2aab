"""Result folders and files. A result is written aside and replaces the previous one only when it is complete."""

import ctypes
import errno
import fcntl
import glob
import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from gait_analysis.errors import BadInput

SUMMARY = "summary.json"
SUMMARY_VERSION = 1
LARGEST_SUMMARY_BYTES = 20_000_000
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    """Write `summary.json`, last of all: its `files` lists what belongs to the result and may be replaced."""
    files = sorted(path.name for path in folder.iterdir() if path.name != SUMMARY)
    content = _plain({"format_version": SUMMARY_VERSION, **summary, "files": files})
    (folder / SUMMARY).write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")


@contextmanager
def result_folder(out: Path, inputs: Sequence[Path] = ()) -> Iterator[Path]:
    """Yield an empty folder whose content moves to `out` if the block ends without an error.

    Files in `out` that no earlier result wrote are kept.

    Raises:
        BadInput: `out` is no folder, or the result would replace one of `inputs` or somebody else's file.
    """
    out = out.resolve()
    if out.exists() and not out.is_dir():
        raise BadInput(f"--out {out} is a file, not a folder")
    _clear_abandoned(out)
    previous = _previous_result(out)
    for source in (path.resolve() for path in inputs):
        if (previous and source == out) or any(source.is_relative_to(out / name) for name in previous):
            raise BadInput(f"writing to {out} would replace the input {source}; choose another --out")
    swap = _may_swap(out, previous)
    with _scratch(out, out.parent if swap else out) as staged:
        staged.mkdir()
        yield staged
        previous = _previous_result(out)
        if swap and _may_swap(out, previous):
            _swap_in(staged, out)
        else:
            _move_in(staged, out, previous)


@contextmanager
def result_file(out: Path) -> Iterator[Path]:
    """Yield an unused path, whose file replaces `out` if the block ends without an error."""
    out = out.resolve()
    _clear_abandoned(out)
    with _scratch(out, out.parent) as staged:
        staged.touch()
        yield staged
        staged.replace(out)


def is_out_of_space(error: BaseException) -> bool:
    """Whether a write failed on a full disk, a quota or a limit on file size."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def _scratch(out: Path, parent: Path) -> Iterator[Path]:
    """Yield the path `new` in a hidden folder, which is locked for as long as this process needs it."""
    try:
        parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=_scratch_prefix(out), dir=parent))
    except OSError as error:
        if is_out_of_space(error):
            raise
        raise BadInput(f"cannot write to {out}: {error.strerror}") from error
    with ExitStack() as stack:
        # Where the file system has no locks, nobody else gets this one either.
        with suppress(OSError):
            stack.enter_context(_locked(scratch, wait=True))
        stack.callback(_discard, scratch, out)
        yield scratch / "new"


def _scratch_prefix(out: Path) -> str:
    return f".{out.name}.partial-"


@contextmanager
def _locked(folder: Path, wait: bool) -> Iterator[None]:
    """The system frees the lock when its holder dies."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        yield
    finally:
        os.close(descriptor)


def _clear_abandoned(out: Path) -> None:
    """Remove what killed runs left for `out`. An empty folder may be a run's that is about to lock it."""
    pattern = glob.escape(_scratch_prefix(out)) + "*"
    for parent in (out.parent, out):
        with suppress(OSError):
            for scratch in list(parent.glob(pattern)):
                with suppress(OSError), _locked(scratch, wait=False):
                    if scratch.stat().st_uid == os.getuid() and any(scratch.iterdir()):
                        _discard(scratch, out)


def _discard(scratch: Path, out: Path) -> None:
    """Remove a scratch folder. If its result was only partly moved in, the earlier one is put back first."""
    new, old = scratch / "new", scratch / "old"
    if old.is_dir() and (new / SUMMARY).exists() and not (out / SUMMARY).exists():
        out.mkdir(exist_ok=True)
        for name in (_listed(new) & _names(out)) - _names(new):
            (out / name).rename(new / name)
        for name in sorted(_names(old), key=lambda name: name == SUMMARY):
            (old / name).rename(out / name)
    shutil.rmtree(scratch, ignore_errors=True)


def _names(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir()}


def _listed(folder: Path) -> set[str]:
    """The names that the summary in `folder` claims; none if there is no such summary."""
    try:
        with (folder / SUMMARY).open("rb") as file:
            return {SUMMARY, *json.loads(file.read(LARGEST_SUMMARY_BYTES))["files"]}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return set()


def _previous_result(out: Path) -> set[str]:
    """The names in `out` that an earlier result wrote."""
    listed = _listed(out)
    return listed and listed & _names(out)


def _may_swap(out: Path, previous: set[str]) -> bool:
    """Whether `out` holds nothing but a result, and can be renamed."""
    if not out.exists():
        return True
    movable = os.access(out.parent, os.W_OK) and not out.is_mount() and not Path.cwd().is_relative_to(out)
    return movable and _names(out) <= previous


def _swap_in(staged: Path, out: Path) -> None:
    if out.exists():
        # Linux exchanges two folders in one step, so that not even a kill finds neither in place.
        exchange = getattr(ctypes.CDLL(None), "renameat2", None)
        if exchange and exchange(_AT_FDCWD, bytes(staged), _AT_FDCWD, bytes(out), _RENAME_EXCHANGE) == 0:
            return
        out.rename(staged.with_name("old"))
    staged.rename(out)


def _move_in(staged: Path, out: Path, previous: set[str]) -> None:
    names = _names(staged)
    if foreign := sorted(name for name in names - previous if (out / name).exists()):
        raise BadInput(f"{out} holds {', '.join(foreign)}, which no earlier result wrote; choose another --out")
    old = staged.with_name("old")
    old.mkdir()
    # The summary leaves first and arrives last, so it never describes a mixture.
    for name in sorted(previous, key=lambda name: name != SUMMARY):
        (out / name).rename(old / name)
    for name in sorted(names, key=lambda name: name == SUMMARY):
        (staged / name).rename(out / name)


def _plain(value: Any) -> Any:
    """`value` in JSON's types, with null for numbers that are not finite."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
