"""Walks a plan in PyBullet, with virtual IMUs and the truth about what happened."""

from gait_sim.assistance import Assistance
from gait_sim.physics.exoskeleton import Device
from gait_sim.physics.run import Run, simulate
from gait_sim.physics.scenario import Scenario

__all__ = ["Assistance", "Device", "Run", "Scenario", "simulate"]
