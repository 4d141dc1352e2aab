"""The topics and serialised messages of one file of a bag, as far as it can be read.

`rosbags` reads ROS 1 bags and whole MCAP files. It refuses an MCAP file that is cut short, or that has any topic whose
schema it does not know, so the `mcap` package reads those from their start. SQLite files are two plain tables.
"""

import shutil
import sqlite3
import sys
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.text import MB, check_size, first_bytes

if TYPE_CHECKING:
    from rosbags.rosbag1 import Reader
    from rosbags.rosbag2.storage_mcap import McapReader

ROS1, MCAP, SQLITE, ZSTD = b"#ROSBAG V", b"\x89MCAP", b"SQLite format 3", b"\x28\xb5\x2f\xfd"
JOURNAL_ENDINGS = ("-wal", "-journal")
"""What SQLite appends to a file's name for the changes that a killed recorder had not yet put into it."""
_LARGEST_UNPACKED = 8000 * MB
_LARGEST_CHUNK = 500 * MB


class Topic(NamedTuple):
    """A topic's name, and the type of its messages, such as `sensor_msgs/msg/Imu`."""

    name: str
    kind: str


Message = tuple[Topic, int, bytes]
"""A topic, the time of recording [ns], and the serialised message."""


class BagFile:
    """One file of a bag.

    Attributes:
        damage: What has stopped the reading short of the file's end; empty if nothing has.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.damage = ""

    def counts(self) -> Counter[Topic]:
        """How many messages each topic has, up to any damage."""
        counts = Counter[Topic]()
        with self._until_damage() as stack:
            for topic, count in _storage(self.path, stack).counts():
                counts[topic] += count
        return counts

    def messages(self, wanted: Collection[Topic]) -> Iterator[Message]:
        """The messages of these topics, up to any damage."""
        with self._until_damage() as stack:
            yield from _storage(self.path, stack).messages(wanted)

    @contextmanager
    def _until_damage(self) -> Iterator[ExitStack]:
        try:
            with ExitStack() as stack:
                yield stack
        except (BadInput, MemoryError):
            raise
        except Exception as error:  # The libraries let the errors of their parsers and decompressors through.
            self.damage = self.damage or str(error)[:200] or "it ends too early"


class _Indexed:
    """A file whose index `rosbags` has read."""

    def __init__(self, reader: "Reader | McapReader", stack: ExitStack) -> None:
        reader.open()
        stack.callback(reader.close)
        self._reader = reader
        self._topics = {one.id: Topic(one.topic, one.msgtype) for one in reader.connections}

    def counts(self) -> Iterator[tuple[Topic, int]]:
        return ((self._topics[one.id], one.msgcount) for one in self._reader.connections)

    def messages(self, wanted: Collection[Topic]) -> Iterator[Message]:
        if connections := [one for one in self._reader.connections if self._topics[one.id] in wanted]:
            for connection, received_ns, data in self._reader.messages(connections):
                yield self._topics[connection.id], received_ns, data


class _ScannedMcap:
    def __init__(self, path: Path) -> None:
        self._path = path

    def counts(self) -> Iterator[tuple[Topic, int]]:
        return ((topic, 1) for topic, _, _ in self._scan())

    def messages(self, wanted: Collection[Topic]) -> Iterator[Message]:
        return (message for message in self._scan() if message[0] in wanted)

    def _scan(self) -> Iterator[Message]:
        from mcap import records
        from mcap.stream_reader import StreamReader, breakup_chunk

        kinds, topics = dict[int, str](), dict[int, Topic]()
        with self._path.open("rb") as file:
            for outer in StreamReader(file, emit_chunks=True, record_size_limit=_LARGEST_CHUNK).records:
                inner = [outer]
                if isinstance(outer, records.Chunk):
                    _check_chunk(self._path, outer.uncompressed_size)
                    inner = breakup_chunk(outer, validate_crc=True)
                for record in inner:
                    if isinstance(record, records.Message):
                        yield topics[record.channel_id], record.log_time, record.data
                    elif isinstance(record, records.Schema):
                        kinds[record.id] = record.name
                    elif isinstance(record, records.Channel):
                        topics[record.id] = Topic(record.topic, kinds.get(record.schema_id, ""))


class _Sqlite:
    def __init__(self, path: Path, stack: ExitStack) -> None:
        journals = [file for ending in JOURNAL_ENDINGS if (file := Path(f"{path}{ending}")).is_file()]
        if journals:
            # SQLite writes to the files when it recovers them, so it gets copies.
            scratch = _scratch(stack)
            for file in (path, *journals):
                shutil.copyfile(file, scratch / file.name)
            address = (scratch / path.name).as_uri()
        else:
            address = path.absolute().as_uri() + "?immutable=1"
        self._database = stack.enter_context(closing(sqlite3.connect(address, uri=True)))
        # This has SQLite open a file that is shorter than its header says.
        self._database.execute("PRAGMA writable_schema = ON")
        rows = self._database.execute("SELECT id, name, type FROM topics")
        self._topics = {number: Topic(name, kind) for number, name, kind in rows}

    def counts(self) -> Iterator[tuple[Topic, int]]:
        yield from ((topic, 0) for topic in self._topics.values())
        # Row by row, since an aggregate gives nothing for a file that is cut short.
        yield from ((self._topics[number], 1) for (number,) in self._database.execute("SELECT topic_id FROM messages"))

    def messages(self, wanted: Collection[Topic]) -> Iterator[Message]:
        numbers = [number for number, topic in self._topics.items() if topic in wanted]
        marks = ", ".join("?" * len(numbers))
        query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({marks}) ORDER BY id"
        for number, received_ns, data in self._database.execute(query, numbers):
            yield self._topics[number], received_ns, data


def _storage(path: Path, stack: ExitStack) -> _Indexed | _ScannedMcap | _Sqlite:
    """A reader for the file's real format."""
    from rosbags.rosbag1 import Reader
    from rosbags.rosbag2.storage_mcap import McapReader

    file = _unpacked(path, stack) if first_bytes(path).startswith(ZSTD) else path
    start = first_bytes(file)
    if start.startswith(ROS1):
        return _Indexed(Reader(file), stack)
    if start.startswith(SQLITE):
        return _Sqlite(file, stack)
    reader = McapReader(file)
    try:
        indexed = _Indexed(reader, stack)
    except Exception:
        return _ScannedMcap(file)
    _check_chunk(path, max((chunk.uncompressed_size for chunk in reader.chunks), default=0))
    return indexed


def _check_chunk(path: Path, size: int) -> None:
    if size > _LARGEST_CHUNK:
        raise BadInput(f"{path} has a chunk larger than the limit of {_LARGEST_CHUNK / MB:g} MB")


def _scratch(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gait-")))


def _unpacked(path: Path, stack: ExitStack) -> Path:
    target = _scratch(stack) / "bag"
    with zstd().open(path) as source, target.open("wb") as file:
        while data := source.read(MB):
            check_size(path, file.tell() + len(data), _LARGEST_UNPACKED, path.stat().st_size)
            file.write(data)
    return target


def zstd() -> ModuleType:
    """The standard library's Zstandard module, or its backport."""
    if sys.version_info >= (3, 14):
        from compression import zstd as module
    else:
        from backports import zstd as module
    return module
