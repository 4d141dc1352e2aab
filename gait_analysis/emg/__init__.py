"""Surface EMG: envelopes, activations, muscle synergies, and joint angles predicted from it.

The methods follow chapter 8 of Menegazzi and Floris, "Kinematic analysis of the gait for the man-machine interface of
a future lower-limb exoskeleton" (master's thesis, Politecnico di Torino). Each says where it departs from that.

Names are imported on first use, so that running a model loads only NumPy and SciPy.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gait_analysis.emg.activations import detect_activations, principal_activation
    from gait_analysis.emg.envelopes import envelope
    from gait_analysis.emg.model import AnglePredictor
    from gait_analysis.emg.model_file import read_model, write_model
    from gait_analysis.emg.reading import read_emg
    from gait_analysis.emg.synergies import extract_synergies
    from gait_analysis.emg.training import TrainingSettings, train_model

__all__ = [
    "AnglePredictor",
    "TrainingSettings",
    "detect_activations",
    "envelope",
    "extract_synergies",
    "principal_activation",
    "read_emg",
    "read_model",
    "train_model",
    "write_model",
]
_LIGHTEST_FIRST = ("model", "model_file", "envelopes", "synergies", "activations", "reading", "training")


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (importlib.import_module(f"{__name__}.{module}") for module in _LIGHTEST_FIRST)
    return next(getattr(module, name) for module in modules if hasattr(module, name))
