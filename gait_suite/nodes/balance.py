"""The `balance` node: a full-assistance exoskeleton walks a wearer whose legs have no strength, in PyBullet."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from gait_analysis.conventions import HEIGHT_RANGE_M, JOINTS, MASS_RANGE_KG
from gait_analysis.exo.footstep_file import read_footsteps
from gait_analysis.exo.live.wearer import Footprint
from gait_analysis.nodes.base import ERROR, OK, Health, run_node
from gait_analysis.nodes.exo_messages import to_footprint_marker
from gait_analysis.nodes.frames import ODOM, Broadcaster
from gait_analysis.nodes.messages import set_xyz, to_header, to_stamp
from gait_analysis.nodes.qos import LATCHED, SENSOR_INPUT, STREAM
from gait_analysis.nodes.settings import parameter
from gait_analysis.nodes.source import SourceNode, SourceSettings
from gait_sim.body import Body, build_urdf
from gait_sim.body.fit import sole_of
from gait_sim.motion import zero_moment_points
from gait_sim.nodes.display import BodyDisplay
from gait_suite.balance import BalanceController, BalanceTrial, practice_walk, wearing_the_exoskeleton

# The body is published this often, which is enough for a screen.
_SHOWN_EVERY_S = 0.04
# The footprints are repeated this often, for a viewer that comes late.
_FOOTPRINTS_EVERY_S = 1.0
_SHOWN_FOOTPRINTS = 100


@dataclass(frozen=True)
class BalanceSettings(SourceSettings):
    """The parameters of the `balance` node."""

    height_m: float = parameter(Body.height_m, "The wearer's height [m]", within=HEIGHT_RANGE_M)
    mass_kg: float = parameter(Body.mass_kg, "The wearer's mass [kg]", within=MASS_RANGE_KG)
    footsteps: str = parameter("", "A table of footsteps, as gait exo takes; empty for 20 steps with a turn")
    feedback: bool = parameter(True, "Correct the capture point; without that the wearer falls")
    push_n_s: float = parameter(10.0, "The forward impulse of the service push [N s]", within=(-200, 200))
    publish_tf: bool = parameter(True, "Broadcast the body's links on /tf")


class Balance(SourceNode[BalanceSettings]):
    """Walks once and then stands. `exo/intent` shapes the walk. Time stands still after a fall."""

    def __init__(self) -> None:
        super().__init__("balance", BalanceSettings())
        settings = self.settings
        body = wearing_the_exoskeleton(Body(settings.height_m, settings.mass_kg))
        steps = read_footsteps(Path(settings.footsteps)) if settings.footsteps else practice_walk(body.height_m)
        self._controller = BalanceController(body, steps, feedback=settings.feedback)
        self._trial, self._land = BalanceTrial(body, self._controller), steps.land
        self._display = BodyDisplay(self, settings, Broadcaster(self, settings.publish_tf, static=True))
        self._display.show(body, self._trial.model)
        self.create_publisher(String, "robot_description", LATCHED).publish(String(data=build_urdf(body)))
        self._header, self._shown_s = to_header(0, settings.frame(ODOM)), -math.inf
        names = ("sim/com", "sim/zmp", "exo/com", "exo/zmp")
        self._points = [self.create_publisher(PointStamped, name, STREAM) for name in names]
        self._joints = self.create_publisher(JointState, "joint_states", STREAM)
        markers = [
            to_footprint_marker(Footprint(0.0, side, x, y, heading), number, sole_of(body)[0], settings.frame(ODOM))
            for number, (side, (x, y), heading) in enumerate(
                zip(steps.sides[:_SHOWN_FOOTPRINTS], steps.position.tolist(), steps.heading.tolist(), strict=False)
            )
        ]
        footprints = self.create_publisher(MarkerArray, "exo/footprints", STREAM)
        self.create_wall_timer(_FOOTPRINTS_EVERY_S, lambda: footprints.publish(MarkerArray(markers=markers)))
        self.create_subscription(JointState, "exo/intent", self._on_intent, SENSOR_INPUT)
        self.create_service(Trigger, "~/push", self._push)

    def ready(self) -> bool:
        return self._trial.fell_at_s is None

    def advance(self, played_s: float) -> None:
        trial, controller = self._trial, self._controller
        while trial.t < controller.start_s + played_s and trial.fell_at_s is None:
            trial.step()
        self.publish_clock(played_s)
        if played_s - self._shown_s < _SHOWN_EVERY_S:
            return
        self._shown_s, self._header.stamp = played_s, to_stamp(played_s)
        self._display.publish(self._header.stamp, trial.q)
        angles, torques = trial.q[-len(JOINTS) :].tolist(), trial.torques.tolist()
        efforts = torques + [0.0] * (len(JOINTS) - len(torques))
        self._joints.publish(JointState(header=self._header, name=list(JOINTS), position=angles, effort=efforts))
        com, zmp, true_com = controller.com, controller.zmp, trial.com
        true_zmp = zero_moment_points(trial.wrenches.sum(axis=0))
        places = np.array([true_com, true_zmp, (com.real, com.imag, true_com[2]), (zmp.real, zmp.imag, 0.0)])
        for publisher, place in zip(self._points, places, strict=True):
            if math.isfinite(place[0]):
                set_xyz((message := PointStamped(header=self._header)).point, place)
                publisher.publish(message)

    def health(self) -> Health:
        trial = self._trial
        values = {**self.pace(), "steps": int((self._land < trial.t).sum())}
        if trial.fell_at_s is not None:
            return Health(ERROR, f"the wearer fell after {trial.fell_at_s - self._controller.start_s:.2f} s", values)
        return Health(OK, "walking" if trial.t < self._land[-1] else "standing", values)

    def _on_intent(self, message: JointState) -> None:
        self._controller.observe_intent(self._trial.t, dict(zip(message.name, message.position, strict=False)))

    def _push(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._trial.disturbances.push(self.settings.push_n_s, 0.0, self._trial.q[3])
        response.success, response.message = self.ready(), "" if self.ready() else "the wearer has fallen"
        return response


def main() -> None:
    run_node(Balance)


if __name__ == "__main__":
    main()
