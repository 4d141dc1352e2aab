"""The `simulator` node: walks the plan in PyBullet, owns the clock, and publishes sensors and the truth."""

import math
from dataclasses import dataclass

from std_msgs.msg import String

from gait_analysis.errors import BadInput
from gait_analysis.nodes.base import OK, WARN, Health, run_node
from gait_analysis.nodes.qos import LATCHED
from gait_analysis.nodes.settings import parameter
from gait_analysis.nodes.source import SourceNode, SourceSettings
from gait_sim.nodes.simulator_outputs import SimulatorOutputs
from gait_sim.physics.scenario import MAX_SEED, MODES, Scenario
from gait_sim.physics.simulation import Simulation
from gait_sim.physics.world import RATE_HZ
from gait_sim.plan import Plan
from gait_sim.sensors import SENSOR_MODELS
from gait_sim.sensors.imu import DEFAULT_PLACEMENTS, SIMULATED_PLACEMENTS


@dataclass(frozen=True)
class SimulatorSettings(SourceSettings):
    mode: str = parameter("playback", "How the plan is walked", choices=MODES)
    placements: tuple[str, ...] = parameter(DEFAULT_PLACEMENTS, "Where IMUs are worn", choices=SIMULATED_PLACEMENTS)
    sensors: str = parameter("typical", "The IMUs' quality", choices=tuple(SENSOR_MODELS))
    seed: int = parameter(0, "Of everything that is random", within=(0, MAX_SEED))

    def scenario(self) -> Scenario:
        return Scenario(self.mode, self.placements, SENSOR_MODELS[self.sensors], self.seed)


class Simulator(SourceNode[SimulatorSettings]):
    def __init__(self) -> None:
        super().__init__("simulator", SimulatorSettings())
        self._scenario = self.settings.scenario()
        self._simulation: Simulation | None = None
        self._complaint = ""
        self._outputs = SimulatorOutputs(self, self._scenario.placements, self.publish_clock)
        self.create_subscription(String, "plan/data", self._on_plan, LATCHED)

    def ready(self) -> bool:
        return self._simulation is not None

    def advance(self, played_s: float) -> None:
        assert self._simulation
        due = math.floor((played_s - self._simulation.next_s) * RATE_HZ + 1e-6) + 1
        if due > 0:
            self._outputs.publish(self._simulation.advance(due))

    def health(self) -> Health:
        state = "finished" if self.exit_status is not None else "walking" if self._simulation else "waiting for a plan"
        return Health(
            WARN if self._complaint else OK, self._complaint or state, {"mode": self.settings.mode, **self.pace()}
        )

    def _on_plan(self, message: String) -> None:
        try:
            plan = Plan.from_json(message.data, "plan/data")
        except BadInput as error:
            self._complaint = str(error)
            self.get_logger().warning(self._complaint)
            return
        self._complaint = ""
        self._simulation = Simulation(plan, self._scenario, self._simulation.next_s if self._simulation else 0.0)
        self._outputs.show(self._simulation)


def main() -> None:
    run_node(Simulator)


if __name__ == "__main__":
    main()
