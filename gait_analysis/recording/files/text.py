"""Opens a user's file within limits, and reads its text, gzipped or not. charset-normalizer finds the encoding."""

import gzip
import io
import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from pathlib import Path

from charset_normalizer import from_bytes

from gait_analysis.errors import BadInput
from gait_analysis.progress import report_progress

MB = 1_000_000
LARGEST_WHOLE_TEXT = 200 * MB
LONGEST_LINE = MB
# Measurements shrink about fivefold, and those of a sensor at rest some twentyfold.
LARGEST_EXPANSION = 200
_SMALL_ENOUGH_ANYWAY = 32 * MB  # A smaller file may unpack by any factor.
# The first block is small, since it is often read for the header alone.
_FIRST_BLOCK = 1 << 18
_BLOCK = 1 << 22
# A header has too few letters to tell other code pages by, and a wrong one would garble µ, ² and °.
_BYTE_ENCODINGS = ("ascii", "utf_8", "cp1252", "latin_1")
_FILE_ENCODINGS = (*_BYTE_ENCODINGS, "utf_16", "utf_16_le", "utf_16_be", "utf_32")
# A tenth of random bytes are control characters, and text has none.
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_MOST_CONTROL_SHARE = 0.002  # A file with more control characters is not text.

Text = Callable[[], Iterator[str]]
"""Gives a file's text from its start, in blocks of whole lines."""


class Kind(Enum):
    """The binary formats that are told by how a file starts, which says more than its name does."""

    ZIP = "a zip archive or workbook", rb"PK\x03\x04"
    OFFICE = "an Office document", rb"\xd0\xcf\x11\xe0"
    GZIP = "compressed with gzip", rb"\x1f\x8b"
    ZSTD = "compressed with zstd", rb"\x28\xb5\x2f\xfd"
    # It may start with a block of its user's, as MATLAB's version 7.3 does.
    HDF5 = "an HDF5 file", rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n"
    MATLAB = "a MATLAB file", rb"MATLAB .{119}(IM|MI)"
    PARQUET = "a Parquet file", rb"PAR1\x15"
    ROS1 = "a ROS 1 bag", rb"#ROSBAG V"
    MCAP = "an MCAP bag", rb"\x89MCAP"
    SQLITE = "an SQLite bag", rb"SQLite format 3"
    C3D = "a C3D file", rb"[\x01-\x08]P.{0,21}\x00"
    CWA = "an Axivity CWA file", rb"MD\xfc\x03"
    GENEACTIV = "a GENEActiv .bin file", rb"Device Identity[\r\n]"
    PDF = "a PDF document", rb"%PDF"
    PICTURE = "a picture", rb"\x89PNG|\xff\xd8\xff"

    def __init__(self, words: str, signature: bytes) -> None:
        self.words, self.signature = words, re.compile(signature, re.DOTALL)


class NoData(BadInput):
    """A file is sound, but empty or without rows of numbers."""


class Damaged(BadInput):
    """A library could not read a file to its end."""


def encoding_of(data: bytes, among: Sequence[str] = _BYTE_ENCODINGS) -> str:
    """The encoding that fits best, however odd the text looks. Latin-1 fits any bytes."""
    return from_bytes(data, threshold=math.inf, cp_isolation=list(among), preemptive_behaviour=False)[0].encoding


def read_text(path: Path, limit: int = LARGEST_WHOLE_TEXT) -> str:
    """The whole text, with `\\n` for line ends.

    Raises:
        BadInput: The file is missing, empty, damaged, not text, or longer than `limit` bytes once unpacked.
    """
    return "".join(text_blocks(path, limit, longest_line=limit))


def text_blocks(path: Path, limit: int, longest_line: int = LONGEST_LINE) -> Iterator[str]:
    """The same text in blocks of whole lines, for files too large to hold at once."""
    packed, size = kind_of(path) is Kind.GZIP, path.stat().st_size
    check_size(path, size, limit)
    with library_errors(path, "text"), path.open("rb") as raw, gzip.open(raw) if packed else raw as data:
        encoding = _text_encoding(path, data.read(MB))
        data.seek(0)
        # A file whose start is ASCII may go on in UTF-8.
        text, count = io.TextIOWrapper(data, encoding.replace("ascii", "utf_8"), errors="replace"), _FIRST_BLOCK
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


def _text_encoding(path: Path, start: bytes) -> str:
    """The encoding of a file with this `start`, unless it is no text."""
    if not start.strip(b"\0"):
        raise BadInput(f"{path} holds only zeros") if start else NoData(f"{path} is empty")
    if kinds := [kind for kind in Kind if kind.signature.match(start)]:
        raise BadInput(f"{path} is {kinds[0].words}, not text")
    # The start of a longer file may end in the middle of a character.
    encoding = encoding_of(start.rstrip(bytes(range(128, 256))) if len(start) == MB else start, _FILE_ENCODINGS)
    if len(_CONTROL.findall(text := start[:4096].decode(encoding, "replace"))) > _MOST_CONTROL_SHARE * len(text):
        raise BadInput(f"{path} holds binary data where text is expected")
    return encoding


def decoded_name(name: str) -> str:
    """A file's name as text, also if its bytes are not UTF-8."""
    return os.fsencode(name).decode(encoding_of(os.fsencode(name)))


def kind_of(path: Path) -> Kind | None:
    """The file's format, or None for text and for a format that is unknown here."""
    if not path.is_file():
        raise BadInput(f"{path} is not a file" if path.exists() else f"{path} does not exist")
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}") from error
    return next((kind for kind in Kind if kind.signature.match(start)), None)


def check_size(path: Path | str, size: float, limit: int, packed_size: int | None = None) -> None:
    """Refuse more than `limit` bytes, and data that unpack to far more than measurements do."""
    if size > limit:
        exceeds = "unpacks to more" if packed_size else "is larger"
        raise BadInput(f"{path} {exceeds} than the limit of {limit / MB:g} MB")
    if packed_size and size > max(_SMALL_ENOUGH_ANYWAY, LARGEST_EXPANSION * packed_size):
        raise BadInput(f"{path} unpacks to more than the limit of {LARGEST_EXPANSION} times its size")


@contextmanager
def library_errors(path: Path, kind: str) -> Iterator[None]:
    """Turn a missing library, and whatever a library raises on a file of this `kind`, into `BadInput`."""
    try:
        yield
    except (BadInput, MemoryError):
        raise
    except ImportError as error:
        needed = str(error.name).partition(".")[0]
        remedy = 'run pip install ".[tables]" in the checkout' if needed in ("h5py", "pyarrow") else "install that"
        raise BadInput(f"{path} is {kind}, which needs {needed}: {remedy}, or save it as CSV") from error
    except Exception as error:  # The libraries let any error of their parsers and decompressors through.
        raise Damaged(
            f"{path} is {kind} that is cut short or damaged ({str(error)[:200] or 'it ends too early'})"
        ) from error
