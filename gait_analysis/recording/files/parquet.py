"""Reads a Parquet file as a table, a batch of rows at a time."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gait_analysis.recording.channel import check_sample_count
from gait_analysis.recording.files.arrays import BLOCK_ROWS, array_table
from gait_analysis.recording.files.table import Table
from gait_analysis.recording.files.text import library_errors

if TYPE_CHECKING:
    import pyarrow as pa

_KIND = "a Parquet file"
_TICKS_A_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
# The name under which pandas stores an index that has none.
_PANDAS_INDEX = "__index_level_0__"


def parquet_table(path: Path) -> Table:
    """Structures give a column for each member, and lists of three one for each axis. Times become seconds."""
    with library_errors(path, _KIND):
        from pyarrow import parquet

        with parquet.ParquetFile(path) as file:
            check_sample_count(str(path), file.metadata.num_rows)
            first = next(file.iter_batches(BLOCK_ROWS), None)
            stated = file.schema_arrow.metadata or {}
        found = [] if first is None else list(_columns(first))
    above = [b": ".join(entry).decode(errors="replace") for entry in stated.items() if entry[0] != b"pandas"]
    names = ["" if name == _PANDAS_INDEX else name for name, _, _ in found]
    return array_table(str(path), names, [unit for _, unit, _ in found], above, partial(_read, path, names))


def _read(path: Path, names: Sequence[str], wanted: Sequence[int]) -> Iterator[list[np.ndarray]]:
    with library_errors(path, _KIND):
        from pyarrow import parquet

        with parquet.ParquetFile(path) as file:
            for batch in file.iter_batches(BLOCK_ROWS):
                columns = [values for _, _, values in _columns(batch)]
                if len(columns) != len(names):
                    raise ValueError("its lists differ in length")
                yield [columns[index].to_numpy(zero_copy_only=False) for index in wanted]


def _columns(batch: "pa.RecordBatch") -> Iterator[tuple[str, str, "pa.Array"]]:
    for name, values in zip(batch.schema.names, batch.columns, strict=True):
        yield from _flattened(name, values)


def _flattened(name: str, values: "pa.Array") -> Iterator[tuple[str, str, "pa.Array"]]:
    """The name, unit and values of each plain column in `values`."""
    import pyarrow as pa
    from pyarrow import compute

    kind = values.type
    if pa.types.is_struct(kind):
        for member, inner in zip(kind, values.flatten(), strict=True):
            yield from _flattened(f"{name}.{member.name}", inner)
    elif pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind):
        if compute.list_value_length(values).drop_null().unique().to_pylist() == [3]:
            for index, axis in enumerate("xyz"):
                yield f"{name}.{axis}", "", compute.list_element(values, index)
    elif pa.types.is_timestamp(kind) or pa.types.is_duration(kind) or pa.types.is_time64(kind):
        ticks = values.cast(pa.int64()).cast(pa.float64(), safe=False)
        yield "time" if name == _PANDAS_INDEX else name, "s", compute.divide(ticks, _TICKS_A_SECOND[kind.unit])
    else:
        yield name, "", values.dictionary_decode() if pa.types.is_dictionary(kind) else values
