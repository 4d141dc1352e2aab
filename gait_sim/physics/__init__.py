"""Walks a plan in PyBullet, with virtual IMUs and the truth about what happened."""

from gait_sim.physics.run import Run, simulate
from gait_sim.physics.scenario import Scenario

__all__ = ["Run", "Scenario", "simulate"]
