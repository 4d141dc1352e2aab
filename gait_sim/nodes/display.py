"""The body, stairs and seat for RViz: markers, which need nothing else, and TF where `tf2_msgs` is installed."""

from collections.abc import Mapping

import numpy as np
import pinocchio as pin
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion, TransformStamped, Vector3
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from gait_analysis.conventions import Array
from gait_analysis.nodes.frames import ODOM, Broadcaster, FrameSettings
from gait_analysis.nodes.messages import imu_frame, set_xyz, to_header
from gait_analysis.nodes.qos import LATCHED
from gait_sim.body.shapes import Shape
from gait_sim.body.skeleton import links_of
from gait_sim.body.subject import Body
from gait_sim.body.urdf import build_urdf, read_visuals
from gait_sim.surroundings import COLOURS, Surroundings

_MARKER_TYPES = {"sphere": Marker.SPHERE, "cylinder": Marker.CYLINDER, "box": Marker.CUBE}
# The colour and opacity of a link whose joint is not measured.
_FADED = (0.75, 0.75, 0.75, 0.35)
# Floors are drawn from this far before the origin.
_FLOOR_BEFORE_M = 2.0
# They reach this far beyond the last flight's start.
_FLOOR_BEYOND_M = 100.0
# They reach this far to each side.
_FLOOR_HALF_WIDTH_M = 1.5


def set_pose(position: Point | Vector3, orientation: Quaternion, pose: pin.SE3) -> None:
    """Fill the two parts of a Pose or Transform message in place."""
    position.x, position.y, position.z, orientation.x, orientation.y, orientation.z, orientation.w = pin.SE3ToXYZQUAT(
        pose
    ).tolist()


class BodyDisplay:
    """Publishes markers and `/tf`, each only while somebody listens.

    Args:
        node: The node that publishes.
        frames: Its frames' names.
        tf: Its broadcaster.
        topic: That of the markers, which are in `odom`.
        root: The frame from which the pelvis hangs on TF.
    """

    def __init__(
        self, node: Node, frames: FrameSettings, tf: Broadcaster, topic: str = "sim/body", root: str = ODOM
    ) -> None:
        self._marker_output = node.create_publisher(MarkerArray, topic, 10)
        self._frames, self._tf, self._root = frames, tf, root
        self._header = to_header(0, frames.frame(ODOM))

    def show(self, body: Body, model: pin.Model, mountings: Mapping[str, Array] | None = None) -> None:
        """Prepare the messages for a `body` and its `model`, with a frame for each sensor's rotation in `mountings`."""
        self._model, self._data = model, model.createData()
        visuals, colours = read_visuals(build_urdf(body))
        shapes = [(link, shape) for link, shapes in visuals.items() for shape in shapes]
        self._shapes = [(self._model.getFrameId(link), _placement(shape)) for link, shape in shapes]
        self._colours, self._faded = [(link, colours[shape.material]) for link, shape in shapes], set[str]()
        markers = [
            _marker(self._header, "body", index, shape, colours[shape.material])
            for index, (_, shape) in enumerate(shapes)
        ]
        self._markers = MarkerArray(markers=markers)
        self._prepare_transforms(body, mountings or {})

    def fade(self, links: set[str]) -> None:
        """Draw these links, and no others, in a pale grey."""
        if links != self._faded:
            self._faded = set(links)
            for marker, (link, colour) in zip(self._markers.markers, self._colours, strict=True):
                marker.color.r, marker.color.g, marker.color.b, marker.color.a = _FADED if link in links else colour

    def publish(self, stamp: Time, q: Array, root: tuple[Array, Array] | None = None) -> None:
        """Show the body at the coordinates `q` [m, rad], which count from the `root`'s rotation and place in `odom`."""
        self._header.stamp = stamp
        pin.framesForwardKinematics(self._model, self._data, q)
        poses = self._data.oMf
        if self._marker_output.get_subscription_count():
            base = pin.SE3(*root) if root else pin.SE3.Identity()
            for marker, (frame, placement) in zip(self._markers.markers, self._shapes, strict=True):
                set_pose(marker.pose.position, marker.pose.orientation, base * poses[frame] * placement)
            self._marker_output.publish(self._markers)
        if self._tf.has_listener:
            for message, parent, child in self._moving:
                message.header.stamp = stamp
                set_pose(message.transform.translation, message.transform.rotation, poses[parent].actInv(poses[child]))
            self._tf.send([message for message, *_ in self._moving])

    def _prepare_transforms(self, body: Body, mountings: Mapping[str, Array]) -> None:
        self._moving, static = [], []
        for link in links_of(body):
            parent = link.parent or ODOM
            message = self._transform(
                link.parent or self._root, link.name, pin.SE3(np.eye(3), np.array(link.origin, float))
            )
            if link.hinge or not link.parent:
                self._moving.append((message, self._model.getFrameId(parent), self._model.getFrameId(link.name)))
            else:
                static.append(message)
        for name, rotation in mountings.items():
            static.append(self._transform(f"imu_{name}", imu_frame(name), pin.SE3(rotation, np.zeros(3))))
        self._tf.send_static(static)

    def _transform(self, parent: str, child: str, pose: pin.SE3) -> TransformStamped:
        frame = self._frames.frame
        message = TransformStamped(header=to_header(0, frame(parent)), child_frame_id=frame(child))
        set_pose(message.transform.translation, message.transform.rotation, pose)
        return message


class SceneryDisplay:
    """Publishes the stairs and the seat on `sim/scenery`, once and latched."""

    def __init__(self, node: Node, frames: FrameSettings) -> None:
        self._output = node.create_publisher(MarkerArray, "sim/scenery", LATCHED)
        self._header = to_header(0, frames.frame(ODOM))

    def show(self, surroundings: Surroundings) -> None:
        """Draw these `surroundings` in place of the last."""
        end_m = max((flight.x_m for flight in surroundings.flights), default=0.0) + _FLOOR_BEYOND_M
        steps = surroundings.steps((-_FLOOR_BEFORE_M, end_m), (-_FLOOR_HALF_WIDTH_M, _FLOOR_HALF_WIDTH_M))
        markers = [Marker(header=self._header, action=Marker.DELETEALL)]
        for index, shape in enumerate([*steps, *surroundings.chair()]):
            markers.append(marker := _marker(self._header, "scenery", index, shape, (*COLOURS[shape.material], 1.0)))
            set_pose(marker.pose.position, marker.pose.orientation, _placement(shape))
        self._output.publish(MarkerArray(markers=markers))


def _marker(header: Header, namespace: str, index: int, shape: Shape, colour: tuple[float, ...]) -> Marker:
    marker = Marker(header=header, ns=namespace, id=index, type=_MARKER_TYPES[shape.kind])
    width = 2 * shape.size[0]
    sizes = {"sphere": (width,) * 3, "cylinder": (width, width, shape.size[-1]), "box": shape.size}
    set_xyz(marker.scale, sizes[shape.kind])
    marker.color.r, marker.color.g, marker.color.b, marker.color.a = colour
    return marker


def _placement(shape: Shape) -> pin.SE3:
    return pin.SE3(pin.rpy.rpyToMatrix(*shape.rpy), np.array(shape.xyz))
