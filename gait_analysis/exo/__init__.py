"""References for exoskeletons: zero-moment point (ZMP), centre of mass (COM), feet and joints.

The chain from footsteps through the ZMP to the COM follows chapter 6 of Menegazzi and Floris, "Kinematic analysis of
the gait for the man-machine interface of a future lower-limb exoskeleton" (master's thesis, Politecnico di Torino).
Each module says where it departs from that. This is research software, not a medical device.
"""

from gait_analysis.core.cycle import Cycle
from gait_analysis.exo.footsteps import Footsteps, PostureChange
from gait_analysis.exo.live.generator import LiveReferences, Reference
from gait_analysis.exo.live.limits import DeviceJoints
from gait_analysis.exo.live.measured import MeasuredCycle
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.references import plan_references

# Released under this name.
Device = DeviceJoints

__all__ = [
    "Cycle",
    "Device",
    "DeviceJoints",
    "Footsteps",
    "LiveReferences",
    "MeasuredCycle",
    "PostureChange",
    "Proportions",
    "Reference",
    "plan_references",
]
