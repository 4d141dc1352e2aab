"""References for exoskeletons: ZMP, centre of mass, feet and joints. Research software, not a medical device."""

from gait_analysis.exo.cycle import Cycle
from gait_analysis.exo.footsteps import Footsteps
from gait_analysis.exo.live.generator import LiveReferences
from gait_analysis.exo.live.limits import Device
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.references import plan_references

__all__ = ["Cycle", "Device", "Footsteps", "LiveReferences", "Proportions", "plan_references"]
