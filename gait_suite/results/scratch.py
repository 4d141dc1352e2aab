"""Hidden folders in which results are written, and the moves that put them in place and survive a kill."""

import errno
import fcntl
import glob
import json
import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gait_analysis.errors import BadInput
from gait_suite.results.summary import SUMMARY

# A scratch folder holds the new result, the one that it replaces, and a list of the files that are being moved in.
_NEW, _OLD, _JOURNAL = "new", "old", "arriving.json"
_MKDTEMP_ENDING = "[a-z0-9_]" * 8


def is_out_of_space(error: BaseException) -> bool:
    """Whether a write failed on a full disk, a quota or a limit on file size."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def result_file(out: Path) -> Iterator[Path]:
    """Yield an unused path, whose file replaces `out` if the block ends without an error.

    The caller has made sure that an existing `out` is its own.
    """
    out = out.resolve()
    clear_abandoned(out)
    with scratch_path(out, out.parent) as staged:
        staged.touch()
        yield staged
        staged.replace(out)


@contextmanager
def scratch_path(out: Path, parent: Path) -> Iterator[Path]:
    """Yield an unused path in a hidden folder of `parent`, which is locked for as long as this process needs it."""
    try:
        parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=_prefix(out), dir=parent))
    except OSError as error:
        if is_out_of_space(error):
            raise
        raise BadInput(f"cannot write to {out}: {error.strerror}") from error
    with ExitStack() as stack:
        # Where the file system has no locks, nobody else gets this one either.
        with suppress(OSError):
            stack.enter_context(_locked(scratch, wait=True))
        stack.callback(_discard, scratch, out)
        yield scratch / _NEW


def clear_abandoned(out: Path) -> None:
    """Remove what killed runs left for `out`. An empty folder may be a run's that is about to lock it."""
    pattern = glob.escape(_prefix(out)) + _MKDTEMP_ENDING
    for parent in (out.parent, out):
        with suppress(OSError):
            for scratch in list(parent.glob(pattern)):
                with suppress(OSError), _locked(scratch, wait=False):
                    names = {path.name for path in scratch.iterdir()}
                    if scratch.stat().st_uid == os.getuid() and names and names <= {_NEW, _OLD, _JOURNAL}:
                        _discard(scratch, out)


def files_under(folder: Path) -> list[Path]:
    """The files at any depth, relative to `folder`, with the summary last."""
    files = (path.relative_to(folder) for path in folder.rglob("*") if not path.is_dir())
    return sorted(files, key=lambda name: name == Path(SUMMARY))


def move_in(staged: Path, out: Path, previous: Collection[Path]) -> None:
    """Put the files of `staged` in the place of `previous`, which are relative to `out`.

    The summary leaves first and arrives last, so it never describes a mixture. Until it has arrived, the journal
    lets the moves be undone.
    """
    arriving = files_under(staged)
    journal = {str(name): _identity(staged / name) for name in arriving}
    staged.with_name(_JOURNAL).write_text(json.dumps(journal), encoding="utf-8")
    staged.with_name(_OLD).mkdir()
    _move(sorted(previous, key=lambda name: name != Path(SUMMARY)), out, staged.with_name(_OLD))
    _move(arriving, staged, out)


def _move(names: Iterable[Path], source: Path, target: Path) -> None:
    """Move files that have a free place in `target`, and remove the folders that this leaves empty."""
    for name in names:
        if not os.path.lexists(target / name):
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).rename(target / name)
            with suppress(OSError):
                for parent in name.parents[:-1]:
                    (source / parent).rmdir()


def _identity(path: Path) -> list[int] | None:
    """What a move leaves as it is, and any change does not."""
    with suppress(OSError):
        status = path.lstat()
        return [status.st_ino, status.st_size, status.st_mtime_ns]
    return None


def _discard(scratch: Path, out: Path) -> None:
    """Remove a scratch folder. If its result was only partly moved in, the earlier one is put back first."""
    new, old = scratch / _NEW, scratch / _OLD
    if old.is_dir() and (new / SUMMARY).exists() and not (out / SUMMARY).exists():
        journal = json.loads((scratch / _JOURNAL).read_bytes()) if (scratch / _JOURNAL).exists() else {}
        _move((Path(name) for name, identity in journal.items() if _identity(out / name) == identity), out, new)
        _move(files_under(old), old, out)
    shutil.rmtree(scratch, ignore_errors=True)


def _prefix(out: Path) -> str:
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
