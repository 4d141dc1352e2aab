"""The `wearer_body` node: the scaled URDF, posed by a real wearer's joint angles on their odometry."""

import math
from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from gait_analysis.conventions import HEIGHT_RANGE_M, MASS_RANGE_KG
from gait_analysis.core.phases import Pose
from gait_analysis.nodes.base import GaitNode, Health, run_node
from gait_analysis.nodes.frames import BASE_FOOTPRINT, ODOM, Broadcaster, FrameSettings
from gait_analysis.nodes.messages import estimated_legs, heading_of, set_xyz, to_header, to_seconds, to_stamp
from gait_analysis.nodes.pose_filter import PoseFilter
from gait_analysis.nodes.qos import LATCHED, NEWEST, STREAM
from gait_analysis.nodes.settings import parameter
from gait_sim.body import Body, build_urdf
from gait_sim.body.following import WearerFollower
from gait_sim.nodes.display import BodyDisplay

# Measured angles that are older than this are not shown.
_STALE_S = 0.25


@dataclass(frozen=True)
class WearerSettings(FrameSettings):
    """The parameters of the `wearer_body` node."""

    height_m: float = parameter(Body.height_m, "The wearer's height [m]", within=HEIGHT_RANGE_M)
    mass_kg: float = parameter(Body.mass_kg, "The wearer's mass [kg]", within=MASS_RANGE_KG)
    rate_hz: float = parameter(25.0, "Rate of the poses", within=(5, 100))
    publish_tf: bool = parameter(True, "Broadcast base_footprint to the body's links on /tf")


class WearerBody(GaitNode[WearerSettings]):
    """Shows what is measured in the body's colours, and what is inferred from the gait phase in a pale grey."""

    def __init__(self) -> None:
        super().__init__("wearer_body", WearerSettings())
        settings = self.settings
        body = Body(settings.height_m, settings.mass_kg)
        self._follower, self._odometry = WearerFollower(body), PoseFilter()
        self._tf = Broadcaster(self, settings.publish_tf, static=True)
        self._display = BodyDisplay(self, settings, self._tf, "wearer/body", BASE_FOOTPRINT)
        self._display.show(body, self._follower.model)
        self.create_publisher(String, "robot_description", LATCHED).publish(String(data=build_urdf(body)))
        self._points = {name: self.create_publisher(PointStamped, f"wearer/{name}", STREAM) for name in ("com", "zmp")}
        self._point = PointStamped(header=to_header(0, settings.frame(ODOM)))
        self._angles, self._angles_t, self._t = dict[str, float](), -math.inf, -math.inf
        self.create_subscription(JointState, "gait/joint_states", self._on_angles, NEWEST)
        self.create_subscription(Odometry, "gait/odometry", self._on_odometry, STREAM)
        self.create_subscription(JointState, "gait/phase", self._on_phase, NEWEST)

    def health(self) -> Health:
        inferred = " ".join(self._follower.inferred)
        message = "running" if math.isfinite(self._t) else "waiting for the gait phase"
        return Health(message=message, values={"inferred": inferred, "tf": self._tf.state})

    def _on_angles(self, message: JointState) -> None:
        self._angles_t = to_seconds(message.header.stamp)
        self._angles = dict(zip(message.name, message.position, strict=False))

    def _on_odometry(self, message: Odometry) -> None:
        pose, t = message.pose.pose, to_seconds(message.header.stamp)
        place = pose.position
        self._odometry.observe(Pose(t, place.x, place.y, place.z, heading_of(pose), message.twist.twist.linear.x))

    def _on_phase(self, message: JointState) -> None:
        t = to_seconds(message.header.stamp)
        if abs(t - self._t) < 1 / self.settings.rate_hz - 1e-6:
            return
        self._t, pose = t, self._odometry.at(t)
        legs = estimated_legs(message)
        q = self._follower.follow(t, self._angles if abs(t - self._angles_t) < _STALE_S else {}, legs, pose.speed_m_s)
        self._display.fade(self._follower.inferred_links)
        cos, sin = math.cos(pose.heading_rad), math.sin(pose.heading_rad)
        turn, origin = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]), np.array([pose.x, pose.y, pose.z])
        self._point.header.stamp = stamp = to_stamp(t)
        self._display.publish(stamp, q, (turn, origin))
        # A body that is partly inferred has no measured balance.
        for name, point in (
            (("com", self._follower.com), ("zmp", self._follower.zmp)) if self._follower.measured else ()
        ):
            set_xyz(self._point.point, origin + turn @ point)
            self._points[name].publish(self._point)


def main() -> None:
    run_node(WearerBody)


if __name__ == "__main__":
    main()
