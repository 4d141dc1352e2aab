"""The files of a gait laboratory: C3D, TRC, OpenSim's MOT and STO, and Cortex forces."""

from gait_analysis.recording.lab.formats import is_trial, read_lab_file
from gait_analysis.recording.lab.types import Channels, Markers, Plate, Trial

__all__ = ["Channels", "Markers", "Plate", "Trial", "is_trial", "read_lab_file"]
