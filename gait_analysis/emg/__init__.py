"""Surface EMG: envelopes, activations, muscle synergies, and joint angles predicted from it.

The methods follow chapter 8 of Menegazzi and Floris, "Kinematic analysis of the gait for the man-machine interface of
a future lower-limb exoskeleton" (master's thesis, Politecnico di Torino). Each says where it departs from that.

Names are imported on first use, so that running a model loads only NumPy and SciPy.
"""

from typing import TYPE_CHECKING

from gait_analysis.lazy import imported_on_use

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

__getattr__ = imported_on_use(__name__, __all__, *_LIGHTEST_FIRST)
