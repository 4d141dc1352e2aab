"""Opens a user's file within limits, and reads its text, gzipped or not. charset-normalizer finds the encoding."""

import gzip
import io
import math
import os
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from charset_normalizer import from_bytes

from gait_analysis.errors import BadInput
from gait_analysis.progress import report_progress

MB = 1_000_000
LARGEST_WHOLE_TEXT = 200 * MB
LONGEST_LINE = MB
# Measurements shrink about fivefold, and those of a sensor at rest some twentyfold.
LARGEST_EXPANSION = 200
_SMALL_ENOUGH_ANYWAY = 32 * MB
# The first block is small, since it is often read for the header alone.
_FIRST_BLOCK, _BLOCK = 1 << 18, 1 << 22
# A header has too few letters to tell other code pages by, and a wrong one would garble µ, ² and °.
_BYTE_ENCODINGS = ("utf_8", "cp1252", "latin_1")
_FILE_ENCODINGS = (*_BYTE_ENCODINGS, "utf_16", "utf_16_le", "utf_16_be", "utf_32")
# A tenth of random bytes are control characters, and text has none.
_CONTROL, _MOST_CONTROL_SHARE = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]"), 0.002
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB ": "a MATLAB file",
    b"PAR1\x15": "a Parquet file",
    b"\x1f\x8b": "compressed twice",
}


class NoData(BadInput):
    """A file is sound, but empty or without rows of numbers."""


def encoding_of(data: bytes, among: Sequence[str] = _BYTE_ENCODINGS) -> str:
    """The encoding that fits best, however odd the text looks. Latin-1 fits any bytes."""
    fits = [
        one.encoding
        for one in from_bytes(data, threshold=math.inf, cp_isolation=list(among), preemptive_behaviour=False)
    ]
    # A few rare signs can look likelier in a code page, but a code page's text is hardly ever valid UTF-8 by chance.
    return "utf_8" if "utf_8" in fits and fits[0] in _BYTE_ENCODINGS else fits[0]


def read_text(path: Path, limit: int = LARGEST_WHOLE_TEXT) -> str:
    """The whole text, with `\\n` for line ends.

    Raises:
        BadInput: The file is missing, empty, damaged, not text, or longer than `limit` bytes once unpacked.
    """
    return "".join(text_blocks(path, limit, longest_line=limit))


def text_blocks(path: Path, limit: int, longest_line: int = LONGEST_LINE) -> Iterator[str]:
    """The same text in blocks of whole lines, for files too large to hold at once."""
    packed, size = first_bytes(path, 2) == b"\x1f\x8b", path.stat().st_size
    check_size(path, size, limit)
    try:
        with path.open("rb") as raw, gzip.open(raw) if packed else raw as data:
            encoding = _text_encoding(path, data.read(MB))
            data.seek(0)
            text, count = io.TextIOWrapper(data, encoding, errors="replace"), _FIRST_BLOCK
            while block := text.read(count):
                block += (rest := text.readline(longest_line))
                if len(rest.strip("\0")) == longest_line:
                    raise BadInput(f"{path} has a line longer than the limit of {longest_line / MB:g} MB")
                if packed:
                    check_size(path, data.tell(), limit, raw.tell())
                if data.tell() > _BLOCK:
                    report_progress(f"reading {path.name}", raw.tell() / size)
                # Loggers, and GENEActiv's export, write NUL for blank space.
                yield block.replace("\0", " ").replace("\ufeff", "")
                count = _BLOCK
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise BadInput(f"{path} is cut short or damaged: {error}") from error


def _text_encoding(path: Path, start: bytes) -> str:
    """The encoding of a file with this `start`, unless it is no text."""
    if not start.strip(b"\0"):
        raise BadInput(f"{path} holds only zeros") if start else NoData(f"{path} is empty")
    if kind := next((kind for signature, kind in _SIGNATURES.items() if start.startswith(signature)), None):
        raise BadInput(f"{path} is {kind}, not text")
    # The start of a longer file may end in the middle of a character.
    encoding = encoding_of(start.rstrip(bytes(range(128, 256))) if len(start) == MB else start, _FILE_ENCODINGS)
    if len(_CONTROL.findall(text := start[:4096].decode(encoding, "replace"))) > _MOST_CONTROL_SHARE * len(text):
        raise BadInput(f"{path} holds binary data where text is expected")
    return encoding


def decoded_name(name: str) -> str:
    """A file's name as text, also if its bytes are not UTF-8."""
    return os.fsencode(name).decode(encoding_of(os.fsencode(name)))


def first_bytes(path: Path, count: int = 16) -> bytes:
    """How a file starts, which says more about its format than its name does."""
    if not path.is_file():
        raise BadInput(f"{path} is not a file" if path.exists() else f"{path} does not exist")
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}") from error


def check_size(path: Path, size: float, limit: int, packed_size: int | None = None) -> None:
    """Refuse more than `limit` bytes, and data that unpack to far more than measurements do."""
    if size > limit:
        raise BadInput(
            f"{path} {'unpacks to more' if packed_size else 'is larger'} than the limit of {limit / MB:g} MB"
        )
    if packed_size and size > max(_SMALL_ENOUGH_ANYWAY, LARGEST_EXPANSION * packed_size):
        raise BadInput(f"{path} unpacks to more than the limit of {LARGEST_EXPANSION} times its size")


@contextmanager
def library_errors(
    path: Path, kind: str, remedy: str = 'run pip install ".[tables]" in the checkout'
) -> Iterator[None]:
    """Turn a missing library, and whatever a library raises on a file of this `kind`, into `BadInput`."""
    try:
        yield
    except (BadInput, MemoryError):
        raise
    except ImportError as error:
        needed = str(error.name).partition(".")[0]
        raise BadInput(f"{path} is {kind}, which needs {needed}: {remedy}, or save it as CSV") from error
    except Exception as error:  # The libraries let any error of their parsers and decompressors through.
        raise BadInput(f"{path} is {kind} that is cut short or damaged: {str(error)[:200]}") from error
