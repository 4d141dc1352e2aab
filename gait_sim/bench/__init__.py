"""A test bench for controllers of exoskeletons and powered prostheses: reset, then step with what a device senses."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from gait_analysis.control.commands import Impedance
from gait_analysis.control.readings import Readings
from gait_sim.sensors.device import DeviceSensors

if TYPE_CHECKING:
    from gait_sim.bench.bench import Bench, StepInfo

__all__ = ["Bench", "DeviceSensors", "Impedance", "Readings", "StepInfo"]


def __getattr__(name: str) -> object:
    """The simulator is imported late, so that a controller which takes `Impedance` from here also runs on a device."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gait_sim.bench import bench

    return getattr(bench, name)


if find_spec("gymnasium"):
    import gymnasium

    gymnasium.register("gait_suite/Wearer-v0", "gait_sim.bench.environment:WearerEnv")
