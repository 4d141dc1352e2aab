"""The body for RViz: markers, which need nothing else, and TF where `tf2_msgs` is installed."""

import contextlib
from typing import Any

import numpy as np
import pinocchio as pin
from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from gait_analysis.conventions import Array
from gait_analysis.nodes.messages import FIXED_FRAME, new_imu, set_xyz, to_header
from gait_analysis.nodes.qos import LATCHED, STREAM
from gait_sim.body.shapes import Shape
from gait_sim.body.skeleton import links_of
from gait_sim.body.urdf import read_visuals
from gait_sim.physics.simulation import Simulation

_MARKER_TYPES = {"sphere": Marker.SPHERE, "cylinder": Marker.CYLINDER, "box": Marker.CUBE}


def set_pose(position: Any, orientation: Any, pose: pin.SE3) -> None:
    position.x, position.y, position.z, orientation.x, orientation.y, orientation.z, orientation.w = pin.SE3ToXYZQUAT(
        pose
    ).tolist()


class BodyDisplay:
    """Publishes `sim/body` and `/tf`, each only while somebody listens."""

    def __init__(self, node: Node) -> None:
        self._marker_output = node.create_publisher(MarkerArray, "sim/body", 10)
        self._tf_output: Any = None
        with contextlib.suppress(ImportError):
            from tf2_msgs.msg import TFMessage

            self._tf_output = node.create_publisher(TFMessage, "/tf", STREAM)
            self._static_output = node.create_publisher(TFMessage, "/tf_static", LATCHED)
        self._header = to_header(0)

    def show(self, simulation: Simulation) -> None:
        """Prepare the messages for a simulation's body."""
        self._model, self._data = simulation.model, simulation.model.createData()
        visuals, colours = read_visuals(simulation.urdf)
        shapes = [(link, shape) for link, shapes in visuals.items() for shape in shapes]
        self._shapes = [(self._model.getFrameId(link), _placement(shape)) for link, shape in shapes]
        markers = [self._marker(index, shape, colours[shape.material]) for index, (_, shape) in enumerate(shapes)]
        self._markers = MarkerArray(markers=markers)
        if self._tf_output:
            self._prepare_transforms(simulation)

    def publish(self, stamp: Any, q: Array) -> None:
        self._header.stamp = stamp
        pin.framesForwardKinematics(self._model, self._data, q)
        poses = self._data.oMf
        if self._marker_output.get_subscription_count():
            for marker, (frame, placement) in zip(self._markers.markers, self._shapes, strict=True):
                set_pose(marker.pose.position, marker.pose.orientation, poses[frame] * placement)
            self._marker_output.publish(self._markers)
        if self._tf_output and self._tf_output.get_subscription_count():
            for message, parent, child in self._moving:
                message.header.stamp = stamp
                set_pose(message.transform.translation, message.transform.rotation, poses[parent].actInv(poses[child]))
            self._tf_output.publish(self._tf_output.msg_type(transforms=[message for message, *_ in self._moving]))

    def _marker(self, index: int, shape: Shape, colour: tuple[float, ...]) -> Marker:
        marker = Marker(header=self._header, ns="body", id=index, type=_MARKER_TYPES[shape.kind])
        width = 2 * shape.size[0]
        sizes = {"sphere": (width,) * 3, "cylinder": (width, width, shape.size[-1]), "box": shape.size}
        set_xyz(marker.scale, sizes[shape.kind])
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = colour
        return marker

    def _prepare_transforms(self, simulation: Simulation) -> None:
        self._moving, static = [], []
        for link in links_of(simulation.plan.body):
            parent = link.parent or FIXED_FRAME
            message = _transform(parent, link.name, pin.SE3(np.eye(3), np.array(link.origin, float)))
            if link.hinge or not link.parent:
                self._moving.append((message, self._model.getFrameId(parent), self._model.getFrameId(link.name)))
            else:
                static.append(message)
        for name, rotation in zip(simulation.scenario.placements, simulation.imus.mountings, strict=True):
            static.append(_transform(f"imu_{name}", new_imu(name).header.frame_id, pin.SE3(rotation, np.zeros(3))))
        self._static_output.publish(self._static_output.msg_type(transforms=static))


def _placement(shape: Shape) -> pin.SE3:
    return pin.SE3(pin.rpy.rpyToMatrix(*shape.rpy), np.array(shape.xyz))


def _transform(parent: str, child: str, pose: pin.SE3) -> TransformStamped:
    message = TransformStamped(header=to_header(0, parent), child_frame_id=child)
    set_pose(message.transform.translation, message.transform.rotation, pose)
    return message
