"""Lists the arrays of an HDF5 file: plain data sets, compound ones, pandas' frames, and MATLAB's version 7.3.

Links and data sets that lead to other files are not followed.
"""

import pickletools
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.arrays import FEWEST_ROWS, Contents, Place, Variable, as_text
from gait_analysis.recording.files.layout import MOST_COLUMNS
from gait_analysis.recording.files.matlab import MATLAB_OBJECTS
from gait_analysis.recording.files.text import library_errors

if TYPE_CHECKING:
    import h5py

_KIND = "an HDF5 file"
_PLACEMENT_KEYS = ("label 0", "label", "placement", "location")
_LABEL_KEYS = ("columns", "column_names", "labels", "names", "channels")
_PANDAS_VALUES = re.compile(r"block\d+_values")


def hdf5_contents(path: Path) -> Contents:
    """The file's arrays, which are read only when their rows are asked for."""
    contents = Contents()
    with library_errors(path, _KIND):
        import h5py

        with h5py.File(path, "r") as file:
            items: list[h5py.Group | h5py.Dataset] = [file]
            file.visititems(
                lambda name, item: None if name.startswith("#") or "_i_table" in name else items.append(item)
            )
            groups = {item.name: _group_name(item) for item in items if isinstance(item, h5py.Group)}
            for item in items:
                parts = item.name.split("/")[1:]
                named = (groups.get("/" + "/".join(parts[:depth]), part) for depth, part in enumerate(parts, 1))
                place = tuple(filter(None, named))
                for key, value in _attributes(item).items():
                    if value.size == 1 and value.dtype.kind in "iuf":
                        contents.numbers[(*place, key)] = float(value[0])
                if isinstance(item, h5py.Dataset) and item.size and not (item.external or item.is_virtual):
                    _add(contents, path, place, item)
            if not contents.variables and "#subsystem#" in file:
                raise BadInput(f"{path} holds no plain arrays. {MATLAB_OBJECTS}")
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


def _add(contents: Contents, path: Path, place: Place, data: "h5py.Dataset") -> None:
    attributes, name = _attributes(data), place[-1]
    is_frame = "pandas_type" in data.parent.attrs
    if _texts(attributes, "matlab_class") == ("char",) or data.ndim > 2:
        return
    if data.size == 1 and data.dtype.kind in "iuf":
        contents.numbers[place] = float(np.ravel(data[()])[0])
    elif data.dtype.names and data.ndim == 1:
        for member in data.dtype.names:
            labels = _pickled_names(attributes.get(f"{member}_kind")) if member.startswith("values_block") else ()
            own = place[:-1] if is_frame else place
            shape = (len(data), int(np.prod(data.dtype[member].shape)))
            rows = partial(_rows, path, data.name, False, member)
            labels = ("",) if is_frame and member == "index" else labels
            contents.variables.append(Variable(own if labels else (*own, member), shape, rows, labels))
    elif is_frame:
        rows = partial(_rows, path, data.name, False, "")
        if _PANDAS_VALUES.fullmatch(name) and data.ndim == 2:
            labels = tuple(as_text(data.parent[name.replace("values", "items")][()]))
            contents.variables.append(Variable(place[:-1], data.shape, rows, labels))
        elif name == "axis1":
            # pandas pickles the name of an index that has none as "N."
            label = "".join(_texts(attributes, "name")).removesuffix("N.")
            contents.variables.insert(0, Variable(place[:-1], (len(data), 1), rows, (label,)))
    elif data.ndim and (data.dtype.kind in "biufS" or (data.dtype.metadata or {}).get("vlen") in (str, bytes)):
        if data.dtype.kind in "SO" and data.size <= MOST_COLUMNS:
            contents.names[place] = tuple(as_text(np.ravel(data[()])))
        if max(data.shape) >= FEWEST_ROWS:
            shape = (max(data.shape), data.size // max(data.shape))
            rows = partial(_rows, path, data.name, data.shape[0] < shape[0], "")
            unit = "".join(_texts(attributes, "units", "unit")[:1])
            contents.variables.append(Variable(place, shape, rows, _texts(attributes, *_LABEL_KEYS), unit))


def _pickled_names(attribute: np.ndarray | None) -> tuple[str, ...]:
    """The strings in a pickled list. The pickle is only parsed, since loading one can run any code."""
    if attribute is None:
        return ()
    return tuple(value for _, value, _ in pickletools.genops(bytes(attribute[0])) if isinstance(value, str))


def _rows(path: Path, name: str, transposed: bool, member: str, start: int, stop: int) -> np.ndarray:
    with library_errors(path, _KIND):
        import h5py

        with h5py.File(path, "r") as file:
            data = file[name].fields(member) if member else file[name]
            block = data[:, start:stop].T if transposed else data[start:stop]
    return block.reshape(len(block), -1)
