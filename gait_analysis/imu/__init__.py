"""Gait from wearable inertial sensors, offline and live."""

from gait_analysis.imu.analysis import WearableAnalysis, analyze_recording
from gait_analysis.imu.estimator import Wearer
from gait_analysis.imu.live import GaitTracker

__all__ = ["GaitTracker", "WearableAnalysis", "Wearer", "analyze_recording"]
