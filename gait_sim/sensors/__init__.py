"""Virtual IMUs."""

from gait_sim.sensors.model import SENSOR_MODELS, SensorModel

__all__ = ["SENSOR_MODELS", "SensorModel"]
