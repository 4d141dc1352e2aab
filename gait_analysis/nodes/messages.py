"""Conversions between numbers and the standard messages that several nodes use."""

import math
from collections.abc import Mapping, Sequence

from builtin_interfaces.msg import Duration, Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Header

from gait_analysis.conventions import Array
from gait_analysis.nodes.frames import ODOM

Numbers = Sequence[float] | Array
_NANOSECONDS = 1_000_000_000
# Where the simulator says that it has put its walker at the origin, and when.
RESET_TOPIC = "sim/reset"
RELATIVE_STRIDE_TOPIC = "gait/relative_stride"
UNSEEN_SIDE_TOPIC = "gait/unseen_side"
# Why no device should follow `gait/phase` now; empty while one may.
PROBLEM_TOPIC = "gait/problem"


def imu_topic(placement: str) -> str:
    """The relative topic of the sensor worn at `placement`, named as in REP 145."""
    return f"imu/{placement}/data_raw"


def to_stamp(t: float) -> Time:
    """`t` [s] to the nearest nanosecond."""
    sec, nanosec = divmod(round(t * _NANOSECONDS), _NANOSECONDS)
    return Time(sec=sec, nanosec=nanosec)


def to_duration(seconds: float) -> Duration:
    """`seconds` to the nearest nanosecond."""
    stamp = to_stamp(seconds)
    return Duration(sec=stamp.sec, nanosec=stamp.nanosec)


def to_seconds(stamp: Time | Duration) -> float:
    """A time or duration in seconds."""
    return stamp.sec + stamp.nanosec / _NANOSECONDS


def to_header(t: float, frame: str = ODOM) -> Header:
    """A header stamped `t` [s]."""
    return Header(stamp=to_stamp(t), frame_id=frame)


def set_xyz(target: Point | Vector3, values: Numbers) -> None:
    """Fill a Point or Vector3 in place, which is several times cheaper than building a message."""
    target.x, target.y, target.z = float(values[0]), float(values[1]), float(values[2])


def get_xyz(source: Point | Vector3) -> tuple[float, float, float]:
    """The three coordinates, in their own unit."""
    return source.x, source.y, source.z


def to_point(values: Numbers) -> Point:
    """A point from x, y and z [m]."""
    return Point(x=float(values[0]), y=float(values[1]), z=float(values[2]))


def to_vector(values: Numbers) -> Vector3:
    """A vector from x, y and z."""
    return Vector3(x=float(values[0]), y=float(values[1]), z=float(values[2]))


def to_quaternion(wxyz: Numbers) -> Quaternion:
    """A rotation from a unit quaternion whose scalar comes first."""
    return Quaternion(w=float(wxyz[0]), x=float(wxyz[1]), y=float(wxyz[2]), z=float(wxyz[3]))


def heading_quaternion(heading_rad: float) -> Quaternion:
    """A rotation about the vertical, positive to the left."""
    return to_quaternion((math.cos(heading_rad / 2), 0.0, 0.0, math.sin(heading_rad / 2)))


def heading_of(pose: Pose) -> float:
    """The pose's yaw [rad]."""
    q = pose.orientation
    return math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))


def imu_frame(placement: str) -> str:
    """The frame of the sensor's own axes, without a prefix."""
    return f"{placement}_imu"


def new_imu(placement: str, has_gyroscope: bool = True, frame_prefix: str = "") -> Imu:
    """A raw IMU message to fill for each sample. A covariance that starts with −1 marks a missing field (REP 145)."""
    message = Imu()
    message.header.frame_id = frame_prefix + imu_frame(placement)
    message.orientation_covariance[0] = -1.0
    if not has_gyroscope:
        message.angular_velocity_covariance[0] = -1.0
    return message


def fill_imu(message: Imu, stamp: Time, acceleration: Numbers, angular_velocity: Numbers | None) -> Imu:
    """Put a sample's specific force [m/s²] and angular velocity [rad/s] into `message`, and return it."""
    message.header.stamp = stamp
    set_xyz(message.linear_acceleration, acceleration)
    if angular_velocity is not None:
        set_xyz(message.angular_velocity, angular_velocity)
    return message


def estimated_legs(message: JointState) -> dict[str, tuple[float, float]]:
    """Each side's phase and its rate [1/s] in a message of `gait/phase`, whether or not a device may follow them."""
    legs = zip(message.name, message.position, message.effort or message.velocity, strict=False)
    return {side: (phase, rate) for side, phase, rate in legs}


def to_diagnostics(
    t: float, name: str, values: Mapping[str, object], level: bytes = DiagnosticStatus.OK, message: str = ""
) -> DiagnosticArray:
    """Named values as one status. A value that is not known becomes empty text."""
    pairs = [KeyValue(key=key, value=_as_text(value)) for key, value in values.items()]
    status = DiagnosticStatus(level=level, name=name, message=message, hardware_id="gait_suite", values=pairs)
    return DiagnosticArray(header=to_header(t, ""), status=[status])


def diagnostic_values(status: DiagnosticStatus) -> dict[str, str]:
    """The named values of a status, as text."""
    return {pair.key: pair.value for pair in status.values}


def _as_text(value: object) -> str:
    return "" if value is None or (isinstance(value, float) and not math.isfinite(value)) else str(value)
