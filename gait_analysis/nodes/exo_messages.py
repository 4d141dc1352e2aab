"""Conversions between the exoskeleton references and standard messages."""

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from visualization_msgs.msg import Marker

from gait_analysis.conventions import Array
from gait_analysis.core.cycle import Cycle
from gait_analysis.errors import BadInput
from gait_analysis.exo.live.joints import Trajectory
from gait_analysis.exo.live.wearer import Footprint
from gait_analysis.exo.proportions import FOOT_WIDTH
from gait_analysis.nodes.messages import heading_quaternion, set_xyz, to_duration, to_header, to_seconds, to_stamp

_COLOURS = {"left": (0.84, 0.37, 0.0), "right": (0.0, 0.45, 0.7)}
# A plan's stride is resampled at each per cent of the cycle.
_CYCLE_ROWS = 101
# A footprint is drawn as a box just thick enough to show above the ground's grid.
_FOOTPRINT_THICKNESS_M = 0.002
# Footprints that overlap show through each other.
_FOOTPRINT_OPACITY = 0.6


def new_path(count: int, frame: str) -> Path:
    """A path of `count` poses to fill again and again, which is much cheaper than building one."""
    return Path(header=to_header(0, frame), poses=[PoseStamped(header=to_header(0, frame)) for _ in range(count)])


def fill_path(message: Path, t: float, ahead_s: Array, points: Array) -> Path:
    """Put `points` [m], which lie `ahead_s` after the time `t` [s], into `message`, and return it."""
    message.header.stamp = to_stamp(t)
    for pose, ahead, point in zip(message.poses, ahead_s.tolist(), points.tolist(), strict=True):
        pose.header.stamp = to_stamp(t + ahead)
        set_xyz(pose.pose.position, point)
    return message


def to_joint_trajectory(trajectory: Trajectory) -> JointTrajectory:
    """The stamp stays zero, for "start now": a controller refuses a stamped trajectory that reaches it too late."""
    rows = zip(trajectory.t.tolist(), trajectory.position.tolist(), trajectory.velocity.tolist(), strict=True)
    points = [JointTrajectoryPoint(time_from_start=to_duration(t), positions=q, velocities=v) for t, q, v in rows]
    return JointTrajectory(joint_names=list(trajectory.names), points=points)


def to_cycle(message: JointTrajectory, stride_length: float, left_contact: float) -> Cycle:
    """A planned stride, from right contact to right contact.

    Raises:
        BadInput: The message holds no such stride.
    """
    t = np.array([to_seconds(point.time_from_start) for point in message.points])
    if len(t) < 2 or (np.diff(t) <= 0).any():
        raise BadInput("the plan needs several points at increasing times")
    if not message.joint_names or any(len(point.positions) != len(message.joint_names) for point in message.points):
        raise BadInput("each point of the plan needs one position for each joint")
    even = np.linspace(t[0], t[-1], _CYCLE_ROWS)
    columns = np.array([point.positions for point in message.points]).T
    angles = np.column_stack([np.interp(even, t, column) for column in columns])
    return Cycle(tuple(message.joint_names), angles, stride_length, left_contact)


def to_footprint_marker(footprint: Footprint, number: int, foot_length: float, frame: str) -> Marker:
    """A flat oval `foot_length` [m] long, stamped with the contact's time, with the side as its namespace."""
    header = to_header(max(footprint.t, 0.0), frame)
    marker = Marker(header=header, ns=footprint.side, id=number, type=Marker.CYLINDER)
    set_xyz(marker.pose.position, (footprint.x, footprint.y, footprint.z + _FOOTPRINT_THICKNESS_M / 2))
    marker.pose.orientation = heading_quaternion(footprint.heading)
    set_xyz(marker.scale, (foot_length, FOOT_WIDTH * foot_length, _FOOTPRINT_THICKNESS_M))
    red, green, blue = _COLOURS[footprint.side]
    marker.color = ColorRGBA(r=red, g=green, b=blue, a=_FOOTPRINT_OPACITY)
    return marker
