"""References for exoskeletons: ZMP, centre of mass, feet and joints. Research software, not a medical device."""

from gait_analysis.exo.cycle import Cycle
from gait_analysis.exo.live.generator import LiveReferences
from gait_analysis.exo.live.limits import Device

__all__ = ["Cycle", "Device", "LiveReferences"]
