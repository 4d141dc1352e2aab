"""Lists the arrays in a MAT, HDF5 or Parquet file."""

import pickletools
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gait_analysis.recording.files.arrays import Contents, Place, Variable, as_text, tables_of
from gait_analysis.recording.files.layout import MOST_COLUMNS
from gait_analysis.recording.files.table import Table
from gait_analysis.recording.files.text import MB, Kind, NoData, check_size, kind_of, library_errors

if TYPE_CHECKING:
    import h5py
    import pyarrow as pa

TABLE_ENDINGS = (".mat", ".h5", ".hdf5", ".hdf", ".parquet", ".pq")
LARGEST_MAT = 1000 * MB
_MATLAB_ADVICE = ". MATLAB's table and timetable objects cannot be read: save table2struct(T, 'ToScalar', true)"
_PLACEMENT_KEYS = ("label 0", "label", "placement", "location")
_LABEL_KEYS = ("columns", "column_names", "labels", "names", "channels")
_PANDAS_VALUES = re.compile(r"block\d+_values")
# The name under which pandas stores an index that has none in a Parquet file.
_PANDAS_INDEX = "__index_level_0__"
_TICKS_A_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def binary_tables(path: Path) -> list[Table]:
    """The tables of a MAT, HDF5 or Parquet file, or none for any other file.

    Raises:
        BadInput: The file is damaged or holds no arrays, or its library is not installed.
    """
    readers = {Kind.MATLAB: _matlab_contents, Kind.HDF5: _hdf5_contents, Kind.PARQUET: _parquet_contents}
    if not (kind := kind_of(path)) or kind not in readers:
        return []
    with library_errors(path, kind.words), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if not (contents := readers[kind](path)).variables:
            raise NoData(f"{path} holds no arrays of numbers" + (_MATLAB_ADVICE if path.suffix == ".mat" else ""))
    return tables_of(path, contents)


def _matlab_contents(path: Path) -> Contents:
    """Up to version 7, with structures and cell arrays opened at any depth. The file is held in memory whole."""
    from scipy.io import loadmat, whosmat

    check_size(path, path.stat().st_size, LARGEST_MAT)
    contents = Contents()
    # SciPy finds no shape for an object.
    with suppress(TypeError):
        count = sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(str(path)))
        check_size(path, 8 * count, 4 * LARGEST_MAT, path.stat().st_size)
    variables = loadmat(str(path), simplify_cells=True)
    _add_variable(contents, (), {name: value for name, value in variables.items() if not name.startswith("__")})
    return contents


def _add_variable(contents: Contents, place: Place, value: object) -> None:
    if isinstance(value, dict):
        for name, inner in value.items():
            _add_variable(contents, (*place, name), inner)
    elif isinstance(value, int | float):
        contents.settings[place] = f"{value:f}"
    elif isinstance(value, list | np.ndarray):
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            contents.add(place, value.shape, value.__getitem__)
        elif np.iterable(value) and len(value) and all(isinstance(item, str) for item in value):
            contents.names[place] = tuple(item.strip() for item in value)
            contents.add(place, np.shape(value), np.array(value).__getitem__)
        elif isinstance(value, list) or (value.dtype == object and value.ndim):
            for number, inner in enumerate(value, 1):
                _add_variable(contents, (*place, str(number)), inner)


def _hdf5_contents(path: Path) -> Contents:
    """Plain data sets, compound ones, pandas' frames, and MATLAB's version 7.3, but none that lead to other files."""
    import h5py

    contents = Contents()
    with h5py.File(path, "r") as file:
        items: list[h5py.Group | h5py.Dataset] = [file]
        file.visititems(lambda name, item: None if name.startswith("#") or "_i_table" in name else items.append(item))
        groups = {item.name: _group_name(item) for item in items if isinstance(item, h5py.Group)}
        for item in items:
            parts = item.name.split("/")[1:]
            named = (groups.get("/" + "/".join(parts[:depth]), part) for depth, part in enumerate(parts, 1))
            place = tuple(filter(None, named))
            for key, value in _attributes(item).items():
                if value.size == 1 and value.dtype.kind in "iuf":
                    contents.settings[(*place, key)] = f"{value[0]:f}"
            if isinstance(item, h5py.Dataset) and item.size and not (item.external or item.is_virtual):
                _add_data_set(contents, path, place, item)
    return contents


def _attributes(item: "h5py.HLObject") -> dict[str, np.ndarray]:
    """Each attribute as a flat array, under its name in lower case."""
    return {key.lower(): np.ravel(value) for key, value in item.attrs.items()}


def _texts(attributes: Mapping[str, np.ndarray], *keys: str) -> tuple[str, ...]:
    return next((tuple(as_text(attributes[key])) for key in keys if key in attributes), ())


def _group_name(group: "h5py.Group") -> str:
    """Its name, with where its sensor was worn. APDM's Opals state that in a group `Configuration`."""
    attributes = _attributes(group) | (_attributes(group["Configuration"]) if "Configuration" in list(group) else {})
    return " ".join((group.name.rpartition("/")[2], *_texts(attributes, *_PLACEMENT_KEYS)[:1]))


def _add_data_set(contents: Contents, path: Path, place: Place, data: "h5py.Dataset") -> None:
    attributes, name, read = _attributes(data), place[-1], partial(_read_data_set, path, data.name)
    is_frame = "pandas_type" in data.parent.attrs
    if _texts(attributes, "matlab_class") == ("char",) or data.ndim > 2:
        return
    if data.size == 1 and data.dtype.kind in "iuf":
        contents.settings[place] = f"{np.ravel(data[()])[0]:f}"
    elif data.dtype.names and data.ndim == 1:
        for member in data.dtype.names:
            labels = _pickled_names(attributes.get(f"{member}_kind", ())) if member.startswith("values_block") else ()
            labels = ("",) if is_frame and member == "index" else labels
            own = (*(place[:-1] if is_frame else place), *([] if labels else [member]))
            contents.add(own, (len(data), *data.dtype[member].shape), partial(read, member=member), labels)
    elif is_frame and _PANDAS_VALUES.fullmatch(name):
        contents.add(place[:-1], data.shape, read, tuple(as_text(data.parent[name.replace("values", "items")][()])))
    elif is_frame and name == "axis1":
        # pandas pickles the name of an index that has none as "N."
        contents.add(place[:-1], data.shape, read, ("".join(_texts(attributes, "name")).removesuffix("N."),))
    elif not is_frame and (data.dtype.kind in "biufS" or (data.dtype.metadata or {}).get("vlen") in (str, bytes)):
        if data.dtype.kind in "SO" and data.ndim and data.size <= MOST_COLUMNS:
            contents.names[place] = tuple(as_text(np.ravel(data[()])))
        unit = "".join(_texts(attributes, "units", "unit")[:1])
        contents.add(place, data.shape, read, _texts(attributes, *_LABEL_KEYS), unit)


def _pickled_names(attribute: Iterable[bytes]) -> tuple[str, ...]:
    """The strings in a pickled list. The pickle is only parsed, since loading one can run any code."""
    return tuple(value for one in attribute for _, value, _ in pickletools.genops(bytes(one)) if isinstance(value, str))


def _read_data_set(path: Path, name: str, index: Any, member: str = "") -> np.ndarray:
    import h5py

    with library_errors(path, Kind.HDF5.words), h5py.File(path, "r") as file:
        return (file[name].fields(member) if member else file[name])[index]


def _parquet_contents(path: Path) -> Contents:
    """Structures give a column for each member, and lists of three one for each axis. Times become seconds."""
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        length, stated = file.metadata.num_rows, file.schema_arrow.metadata or {}
        if not length or not (columns := _columns(next(file.iter_batches()))):
            return Contents()
    names, units, _ = zip(*columns, strict=True)

    def blocks(step: int) -> Iterator[list[np.ndarray]]:
        with library_errors(path, Kind.PARQUET.words), parquet.ParquetFile(path) as file:
            for columns in map(_columns, file.iter_batches(step)):
                if len(columns) != len(names):
                    raise ValueError("its lists differ in length")
                yield [values.to_numpy(zero_copy_only=False) for _, _, values in columns]

    labels = tuple("" if name == _PANDAS_INDEX else name for name in names)
    texts = (as_text(np.array(entry, object)) for entry in stated.items() if entry[0] != b"pandas")
    return Contents([Variable((), (length, len(names)), blocks, labels, units)], {(key,): one for key, one in texts})


def _columns(batch: "pa.RecordBatch") -> list[tuple[str, str, "pa.Array"]]:
    return [one for column in zip(batch.schema.names, batch.columns, strict=True) for one in _flattened(*column)]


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
