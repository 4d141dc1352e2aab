"""Puts a user's controller file on a body and its device. `load_controller` works on a device's small install."""

from typing import TYPE_CHECKING

from gait_suite.control.loading import load_controller

if TYPE_CHECKING:
    from gait_suite.control.tuner import Tuning, tune_controller

__all__ = ["Tuning", "load_controller", "tune_controller"]


def __getattr__(name: str) -> object:
    """Tuning needs the simulator, which a device's computer lacks, so it is imported on first use."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gait_suite.control import tuner

    return getattr(tuner, name)
