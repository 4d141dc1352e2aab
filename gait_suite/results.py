"""Result folders. A result is written aside and replaces the previous one only when it is complete."""

import ctypes
import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gait_analysis.errors import BadInput

SUMMARY = "summary.json"
SUMMARY_VERSION = 1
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
    previous = _previous_result(out)
    for source in (path.resolve() for path in inputs):
        if (previous and source == out) or any(source.is_relative_to(out / name) for name in previous):
            raise BadInput(f"writing to {out} would replace the input {source}; choose another --out")
    swap = _may_swap(out, previous)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f".{out.name}.partial-", dir=out.parent if swap else out))
    except OSError as error:
        raise BadInput(f"cannot write to {out}: {error.strerror}") from error
    try:
        staged = scratch / "new"
        staged.mkdir()
        yield staged
        previous = _previous_result(out)
        if swap and _may_swap(out, previous):
            _swap_in(staged, out)
        else:
            _move_in(staged, out, previous)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _previous_result(out: Path) -> set[str]:
    """The names in `out` that an earlier result wrote."""
    try:
        listed = {SUMMARY, *json.loads((out / SUMMARY).read_bytes())["files"]}
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    return listed & {path.name for path in out.iterdir()}


def _may_swap(out: Path, previous: set[str]) -> bool:
    """Whether `out` holds nothing but a result, and can be renamed."""
    if not out.exists():
        return True
    movable = os.access(out.parent, os.W_OK) and not out.is_mount() and not Path.cwd().is_relative_to(out)
    return movable and {path.name for path in out.iterdir()} <= previous


def _swap_in(staged: Path, out: Path) -> None:
    if out.exists():
        # Linux exchanges two folders in one step, so that not even a kill finds neither in place.
        exchange = getattr(ctypes.CDLL(None), "renameat2", None) if os.name == "posix" else None
        if exchange and exchange(_AT_FDCWD, bytes(staged), _AT_FDCWD, bytes(out), _RENAME_EXCHANGE) == 0:
            return
        out.rename(staged.with_name("old"))
    staged.rename(out)


def _move_in(staged: Path, out: Path, previous: set[str]) -> None:
    names = {path.name for path in staged.iterdir()}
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
