"""The serialised messages of one file of a bag, as far as it can be read.

`rosbags` reads ROS 1 bags and whole MCAP files. It refuses an MCAP file that is cut short, or that has any topic whose
schema it does not know, so the `mcap` package reads those from their start. SQLite files are two plain tables.
"""

import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from gait_analysis.recording.channel import check_sample_count
from gait_analysis.recording.files.archive import LARGEST_UNPACKED
from gait_analysis.recording.files.text import MB, Kind, check_size, kind_of, library_errors

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

BAGS = (Kind.ROS1, Kind.MCAP, Kind.SQLITE, Kind.ZSTD)
JOURNAL_ENDINGS = ("-wal", "-journal")
"""What SQLite appends to a file's name for the changes that a killed recorder had not yet put into it."""
_LARGEST_CHUNK = 500 * MB

Wanted = Callable[[str, str], bool]
"""Whether to read a topic, by its name and its type, such as `sensor_msgs/msg/Imu`. It is asked of every topic."""
Message = tuple[str, str, int, bytes]
"""The topic's name and type, the time of recording [ns], and the serialised message."""


def bag_messages(path: Path, wanted: Wanted) -> Iterator[Message]:
    """The messages of the `wanted` topics. A damaged file raises `Damaged` after those that can be read."""
    with library_errors(path, "a bag"), tempfile.TemporaryDirectory(prefix="gait-") as scratch:
        file = _unpacked(path, Path(scratch, "bag")) if kind_of(path) is Kind.ZSTD else path
        yield from _in_sqlite(file, wanted, scratch) if kind_of(file) is Kind.SQLITE else _indexed(file, wanted)


def _indexed(path: Path, wanted: Wanted) -> Iterator[Message]:
    from rosbags.rosbag1 import Reader
    from rosbags.rosbag2.storage_mcap import McapReader

    reader = Reader(path) if kind_of(path) is Kind.ROS1 else McapReader(path)
    try:
        reader.open()
    except Exception:
        if isinstance(reader, Reader):
            raise
        yield from _scanned(path, wanted)
        return
    with closing(reader):
        for chunk in reader.chunks if isinstance(reader, McapReader) else ():
            check_size(f"a chunk of {path}", chunk.uncompressed_size, _LARGEST_CHUNK)
        if connections := [one for one in reader.connections if wanted(one.topic, one.msgtype)]:
            check_sample_count(str(path), max(one.msgcount for one in connections))
            for connection, received_ns, data in reader.messages(connections):
                yield connection.topic, connection.msgtype, received_ns, data


def _scanned(path: Path, wanted: Wanted) -> Iterator[Message]:
    from mcap import records
    from mcap.stream_reader import StreamReader, breakup_chunk

    kinds, topics = dict[int, str](), dict[int, tuple[str, str]]()
    with path.open("rb") as file:
        for outer in StreamReader(file, emit_chunks=True, record_size_limit=_LARGEST_CHUNK).records:
            check_size(f"a chunk of {path}", getattr(outer, "uncompressed_size", 0), _LARGEST_CHUNK)
            for record in breakup_chunk(outer, validate_crc=True) if isinstance(outer, records.Chunk) else [outer]:
                if isinstance(record, records.Message) and wanted(*topics[record.channel_id]):
                    yield *topics[record.channel_id], record.log_time, record.data
                elif isinstance(record, records.Schema):
                    kinds[record.id] = record.name
                elif isinstance(record, records.Channel):
                    topics[record.id] = record.topic, kinds.get(record.schema_id, "")


def _in_sqlite(path: Path, wanted: Wanted, scratch: str) -> Iterator[Message]:
    address = path.absolute().as_uri() + "?immutable=1"
    if journals := [file for ending in JOURNAL_ENDINGS if (file := Path(f"{path}{ending}")).is_file()]:
        # SQLite writes to the files when it recovers them, so it gets copies.
        copies = [shutil.copyfile(file, Path(scratch, file.name)) for file in (path, *journals)]
        address = copies[0].as_uri()
    with closing(sqlite3.connect(address, uri=True)) as database:
        # This has SQLite open a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics") if wanted(*row[1:])}
        marks = ", ".join("?" * len(topics))
        query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({marks}) ORDER BY id"
        for number, received_ns, data in database.execute(query, list(topics)):
            yield *topics[number], received_ns, data


def _unpacked(path: Path, target: Path) -> Path:
    with zstd.open(path) as source, target.open("wb") as file:
        while data := source.read(MB):
            check_size(path, file.tell() + len(data), LARGEST_UNPACKED, path.stat().st_size)
            file.write(data)
    return target
