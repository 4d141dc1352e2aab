"""A test bench for controllers of exoskeletons and powered prostheses: reset, then step with what a device senses."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from gait_analysis.control.commands import Impedance
from gait_analysis.control.readings import Readings
from gait_analysis.lazy import imported_on_use
from gait_sim.sensors.device import DeviceSensors

if TYPE_CHECKING:
    from gait_sim.bench.bench import Bench, StepInfo

__all__ = ["Bench", "DeviceSensors", "Impedance", "Readings", "StepInfo"]

# The bench needs the simulator, which a device's computer lacks, while its controller may import `Impedance` from here.
__getattr__ = imported_on_use(__name__, __all__, "bench")

if find_spec("gymnasium"):
    import gymnasium

    gymnasium.register("gait_suite/Wearer-v0", "gait_sim.bench.environment:WearerEnv")
