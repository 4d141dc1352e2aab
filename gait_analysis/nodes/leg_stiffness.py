"""The `leg_stiffness` node: each leg's stiffness, from the centre of mass and each foot's centre of pressure."""

import math
from dataclasses import dataclass
from functools import partial

from geometry_msgs.msg import PointStamped, WrenchStamped
from std_msgs.msg import Float64

from gait_analysis.conventions import GRAVITY, MASS_RANGE_KG, SIDES
from gait_analysis.lab.stiffness import LOADED_BW, StiffnessFilter
from gait_analysis.nodes.base import WARN, GaitNode, Health, run_node
from gait_analysis.nodes.messages import get_xyz, to_seconds
from gait_analysis.nodes.qos import SENSOR_INPUT, STREAM
from gait_analysis.nodes.settings import parameter

# This many stamps wait for their other topics, which bounds the memory if one of those is silent.
_MOST_WAITING = 500


@dataclass(frozen=True)
class LegStiffnessSettings:
    """The parameters of the `leg_stiffness` node."""

    mass_kg: float = parameter(73.0, "The walker's mass [kg]", within=MASS_RANGE_KG)
    rest_length_m: float = parameter(0.0, "The legs' length without load [m]; 0 fits it", within=(0, 2))
    guess_n_m: float = parameter(28000.0, "Where the estimates start [N/m]", within=(500, 500000))
    position_noise_m: float = parameter(0.001, "Of one sample of the centre of mass [m]", within=(1e-6, 0.1))
    model_noise: float = parameter(0.3, "Acceleration that the springs do not explain [m/s²/√Hz]", within=(0, 10))


class LegStiffness(GaitNode[LegStiffnessSettings]):
    """Joins the three inputs by their stamps, which must be equal. Wrenches are about the origin, on the floor."""

    def __init__(self) -> None:
        super().__init__("leg_stiffness", LegStiffnessSettings())
        settings = self.settings
        lengths = [settings.rest_length_m] * 2 if settings.rest_length_m else None
        self._filter = StiffnessFilter(
            settings.mass_kg, lengths, settings.guess_n_m, settings.position_noise_m, model_noise=settings.model_noise
        )
        self._waiting: dict[float, dict[str, tuple[float, float, float] | None]] = {}
        self._samples = 0
        self._outputs = [self.create_publisher(Float64, f"gait/{side}/stiffness", STREAM) for side in SIDES]
        self.create_subscription(PointStamped, "sim/com", self._on_com, SENSOR_INPUT)
        for side in SIDES:
            self.create_subscription(WrenchStamped, f"sim/{side}/wrench", partial(self._on_wrench, side), SENSOR_INPUT)

    def health(self) -> Health:
        message = "running" if self._samples else "waiting for the centre of mass and both wrenches with one stamp"
        if self._samples and not self.settings.rest_length_m:
            doubt = "rest_length_m is not given, so a person's stiffness can be several times off"
            return Health(WARN, doubt, {"samples": self._samples})
        return Health(message=message, values={"samples": self._samples})

    def _on_com(self, message: PointStamped) -> None:
        self._take(to_seconds(message.header.stamp), "com", get_xyz(message.point))

    def _on_wrench(self, side: str, message: WrenchStamped) -> None:
        load, moment = message.wrench.force.z, message.wrench.torque
        lifted = load < LOADED_BW * GRAVITY * self.settings.mass_kg
        self._take(to_seconds(message.header.stamp), side, None if lifted else (-moment.y / load, moment.x / load, 0.0))

    def _take(self, t: float, name: str, point: tuple[float, float, float] | None) -> None:
        sample = self._waiting.setdefault(t, {})
        sample[name] = point
        if len(sample) > len(SIDES) and (com := self._waiting.pop(t)["com"]):
            self._samples += 1
            estimates = self._filter.update(t, com, [sample[side] for side in SIDES])
            for output, stiffness in zip(self._outputs, estimates.tolist(), strict=True):
                if math.isfinite(stiffness):
                    output.publish(Float64(data=stiffness))
        elif len(self._waiting) > _MOST_WAITING:
            del self._waiting[next(iter(self._waiting))]


def main() -> None:
    run_node(LegStiffness)


if __name__ == "__main__":
    main()
