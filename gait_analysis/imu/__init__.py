"""Gait from wearable inertial sensors, offline and live."""

from gait_analysis.core.phases import Phases
from gait_analysis.imu.analysis import WearableAnalysis, analyze_recording
from gait_analysis.imu.calibration import read_calibration
from gait_analysis.imu.estimator import Wearer
from gait_analysis.imu.live import GaitTracker, Update
from gait_analysis.imu.mounting import Mounting, mountings_to_json, read_mountings
from gait_analysis.imu.profiles import stride_profiles
from gait_analysis.imu.segment.settings import SensorSettings
from gait_analysis.imu.step_length import StepLengthModel
from gait_analysis.imu.trunk.features import step_features

__all__ = [
    "GaitTracker",
    "Mounting",
    "Phases",
    "SensorSettings",
    "StepLengthModel",
    "Update",
    "WearableAnalysis",
    "Wearer",
    "analyze_recording",
    "mountings_to_json",
    "read_calibration",
    "read_mountings",
    "step_features",
    "stride_profiles",
]
