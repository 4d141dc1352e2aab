"""Recordings: the data types, and one reader for each file format."""

from gait_analysis.recording.reading import read_recording
from gait_analysis.recording.types import ImuSeries, Recording
from gait_analysis.recording.window import in_window

__all__ = ["ImuSeries", "Recording", "in_window", "read_recording"]
