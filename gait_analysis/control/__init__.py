"""Runs the controller that a user wrote for a device, under a supervisor. It needs neither ROS nor the simulator."""

from gait_analysis.control.commands import Impedance
from gait_analysis.control.loop import run_loop
from gait_analysis.control.open_source_leg import OpenSourceLegAdapter
from gait_analysis.control.readings import GaitEstimate, Readings
from gait_analysis.control.runner import Runner
from gait_analysis.control.supervisor import JointLimits, Safety, Supervisor

__all__ = [
    "GaitEstimate",
    "Impedance",
    "JointLimits",
    "OpenSourceLegAdapter",
    "Readings",
    "Runner",
    "Safety",
    "Supervisor",
    "run_loop",
]
