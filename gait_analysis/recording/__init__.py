"""Recordings: the data types, and one reader for each file format."""

from gait_analysis.recording.reading import read_recording
from gait_analysis.recording.types import ImuSeries, Recording

__all__ = ["ImuSeries", "Recording", "read_recording"]
