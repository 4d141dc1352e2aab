"""Lets a package offer public names whose modules are imported only on first use."""

from collections.abc import Callable, Collection
from importlib import import_module


def imported_on_use(package: str, names: Collection[str], *modules: str) -> Callable[[str], object]:
    """The `__getattr__` of a `package`, which takes each of its `names` from the first of `modules` that has it."""

    def find(name: str) -> object:
        for module in modules if name in names else ():
            if hasattr(loaded := import_module(f"{package}.{module}"), name):
                return getattr(loaded, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
