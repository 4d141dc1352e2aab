"""Typed state for compiled loops: declared as annotated classes, stored in NumPy records.

Numba caches functions of records on disk, which it cannot do for a `jitclass`. So a `State` class is never
instantiated: mypy checks the code against it, and the compiled code gets a record with the same fields.

A field is a `float`, `int`, `bool`, `IntEnum`, another `State`, or `Annotated[Sequence[SomeState], length]`. It starts
at the value given in the class, or else at zero. Reading a `State` field gives a view; assigning to one copies.
"""

import logging
import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np
from numba import njit
from numba.core import event
from numpy.typing import NDArray

Records = NDArray[np.void]
_Function = TypeVar("_Function", bound=Callable[..., object])
_State = TypeVar("_State", bound="State")
_FROM_IMPORT = re.compile(r"^from (\w[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_compile = cast(Callable[..., Callable[[object], object]], njit)
_cached_functions: set[object] = set()


class _Announcer(event.Listener):
    """Says once why the program has gone quiet. Numba sends no event for a function that it loads from its cache."""

    has_spoken = False

    def on_start(self, started: event.Event) -> None:
        if not self.has_spoken and started.data["dispatcher"].py_func in _cached_functions:
            self.has_spoken = True
            logging.getLogger(__name__).warning("Compiling inner loops for this first use, which can take a minute.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())


class State:
    """Base of the classes that declare a record's fields."""


def inner(function: _Function) -> _Function:
    """Compile `function` for compiled callers only, and inline it into them.

    Skipping the Python wrapper halves the first run's wait. Inlining spares each call the counting of references.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True, "error_model": "numpy"}
    return cast(_Function, _compile(**options)(function))


def kernel(function: _Function) -> _Function:
    """Compile `function` to be called from Python, and cache it on disk."""
    return cached(function, no_cfunc_wrapper=True, error_model="numpy")


def cached(function: _Function, **options: object) -> _Function:
    """Compile `function` with these options of `njit`, and cache it on disk if any folder for that can be written.

    Numba notices changes to the function's own file only, but compiles in the functions and constants of others. So a
    checksum of every file of ours that it imports goes into the name, which is the name of the cache's files too.
    """
    function.__qualname__ += f"_{_checksum(function.__module__, Path(function.__code__.co_filename)):08x}"
    _cached_functions.add(function)
    try:
        return cast(_Function, _compile(cache=True, **options)(function))
    except RuntimeError:
        return cast(_Function, _compile(**options)(function))


@cache
def _checksum(module: str, file: Path) -> int:
    """A checksum of a module's source, and of all that it imports from beside its top package, directly or not."""
    root = file.parents[module.count(".")]
    sources, waiting = dict[Path, bytes](), [file]
    while waiting:
        if (path := waiting.pop()) not in sources and path.is_file():
            sources[path] = path.read_bytes()
            for package, names in _FROM_IMPORT.findall(sources[path].decode()):
                folder = root.joinpath(*package.split("."))
                waiting.append(folder.with_suffix(".py"))
                if folder.is_dir():
                    modules = [folder / f"{name}.py" for name in re.findall(r"\w+", names)]
                    waiting += modules if all(map(Path.is_file, modules)) else [*modules, folder / "__init__.py"]
    return zlib.crc32(b"".join(sources[path] for path in sorted(sources)))


@cache
def _dtype(declared: type) -> np.dtype[np.generic]:
    if get_origin(declared) is Annotated:
        sequence, length = get_args(declared)
        return np.dtype((_dtype(get_args(sequence)[0]), length))
    if issubclass(declared, State):
        fields = get_type_hints(declared, include_extras=True)
        return np.dtype([(name, _dtype(kind)) for name, kind in fields.items()], align=True)
    for python_type, numpy_type in ((bool, np.bool_), (int, np.int64), (float, np.float64)):
        if issubclass(declared, python_type):
            return np.dtype(numpy_type)
    raise TypeError(f"a compiled loop's state cannot hold a {declared.__name__}")


@cache
def _initial(declared: type) -> Records:
    record = cast(Records, np.zeros(1, _dtype(declared)))
    for name, kind in get_type_hints(declared).items():
        if hasattr(declared, name):
            record[name] = getattr(declared, name)
        elif record[name].ndim == 1 and record[name].dtype.names:
            record[name] = _initial(kind)
    return record


def allocate(declared: type[State], count: int = 1) -> Records:
    """`count` records with the fields and initial values of `declared`.

    Raises:
        TypeError: A field has a type that a record cannot hold.
    """
    return np.repeat(_initial(cast(type, declared)), count)


class _View:
    def __init__(self, record: Records) -> None:
        self.__dict__["record"] = record

    def __getattr__(self, name: str) -> object:
        field = self.__dict__["record"][name]
        return _View(field) if field.dtype.names else field.item()

    def __setattr__(self, name: str, value: object) -> None:
        self.__dict__["record"][name] = value.record if isinstance(value, _View) else value


def view(declared: type[_State], records: Records) -> _State:
    """The first of `records` from `allocate(declared)`, to read and write from Python. Too slow for each sample."""
    return cast(_State, _View(records[:1]))
