"""A model of one person, from her measured walk: see docs/person.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from gait_sim.person.examination import examined
from gait_sim.person.file import read_person, write_person

if TYPE_CHECKING:
    from gait_sim.person.fitting import PersonFit, fit_person
    from gait_sim.person.walk import MeasuredWalk

__all__ = ["MeasuredWalk", "PersonFit", "examined", "fit_person", "read_person", "write_person"]


def __getattr__(name: str) -> object:
    """Fitting needs the optimiser, and is imported on first use so that a device's computer can still read a person."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{'walk' if name == 'MeasuredWalk' else 'fitting'}"), name)
