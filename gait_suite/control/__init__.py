"""Puts a user's controller file on a body and its device. `load_controller` works on a device's small install."""

from typing import TYPE_CHECKING

from gait_analysis.lazy import imported_on_use
from gait_suite.control.loading import load_controller

if TYPE_CHECKING:
    from gait_suite.control.tuner import Tuning, tune_controller

__all__ = ["Tuning", "load_controller", "tune_controller"]

# Tuning needs the simulator, which a device's computer lacks.
__getattr__ = imported_on_use(__name__, __all__, "tuner")
