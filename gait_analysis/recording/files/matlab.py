"""Lists the arrays of a MATLAB file up to version 7. Version 7.3 is HDF5."""

import warnings
from pathlib import Path

import numpy as np

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.arrays import FEWEST_ROWS, Contents, Place, Variable
from gait_analysis.recording.files.text import MB, check_size, library_errors

LARGEST_MAT = 1000 * MB
MATLAB_OBJECTS = "MATLAB's table and timetable objects cannot be read: save table2struct(T, 'ToScalar', true)"


def matlab_contents(path: Path) -> Contents:
    """The variables, with structures and cell arrays opened at any depth. The file is held in memory whole."""
    from scipy.io import loadmat, whosmat

    check_size(path, path.stat().st_size, LARGEST_MAT)
    contents = Contents()
    with library_errors(path, "a MATLAB file"), warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")
        try:
            count = sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(file))
        except TypeError:
            # SciPy finds no shape for an object.
            count = 0
        check_size(path, 8 * count, 4 * LARGEST_MAT, path.stat().st_size)
        file.seek(0)
        variables = loadmat(file, simplify_cells=True)
        for name, value in variables.items():
            if not name.startswith("__"):
                _add(contents, (name,), value)
    if not contents.variables and "__function_workspace__" in variables:
        raise BadInput(f"{path} holds no plain arrays. {MATLAB_OBJECTS}")
    return contents


def _add(contents: Contents, place: Place, value: object) -> None:
    if isinstance(value, dict):
        for name, inner in value.items():
            _add(contents, (*place, name), inner)
    elif isinstance(value, int | float):
        contents.numbers[place] = value
    elif isinstance(value, list | np.ndarray):
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            _add_numbers(contents, place, value)
        elif np.iterable(value) and len(value) and all(isinstance(item, str) for item in value):
            contents.names[place] = tuple(item.strip() for item in value)
            if len(value) >= FEWEST_ROWS:
                _add_numbers(contents, place, np.array(value))
        elif isinstance(value, list) or (value.dtype == object and value.ndim):
            for number, inner in enumerate(value, 1):
                _add(contents, (*place, str(number)), inner)


def _add_numbers(contents: Contents, place: Place, array: np.ndarray) -> None:
    if array.ndim in (1, 2) and array.size and max(array.shape) >= FEWEST_ROWS:
        matrix = array[:, None] if array.ndim == 1 else array if array.shape[0] >= array.shape[1] else array.T
        contents.variables.append(Variable(place, (len(matrix), matrix.shape[1]), lambda a, b: matrix[a:b]))
