"""Which fields of a driver's `Imu` messages hold readings: the live counterpart of what the bag reader decides."""

from sensor_msgs.msg import Imu

from gait_analysis.nodes.messages import get_xyz

Vector = tuple[float, float, float]
NOT_REPORTED = -1
"""The first covariance of a field that a message does not report (REP 145)."""


class _Field:
    """The acceleration or the angular velocity of one driver."""

    def __init__(self) -> None:
        self._was_unflagged = False
        self._reads_under_flag = False

    def is_reported(self, values: Vector, first_covariance: float) -> bool:
        """Some drivers flag every message, to say that the covariance is unknown. Their readings are kept."""
        if first_covariance != NOT_REPORTED:
            self._was_unflagged = True
            return True
        self._reads_under_flag = self._reads_under_flag or any(values)
        return self._reads_under_flag and not self._was_unflagged


class ImuFields:
    """Turns one driver's messages into samples."""

    def __init__(self) -> None:
        self._force, self._rate = _Field(), _Field()
        self._force_came_alone = False
        self._waiting_rate: Vector | None = None

    def sample(self, message: Imu) -> tuple[Vector, Vector | None] | None:
        """The specific force [m/s²] and the angular velocity [rad/s], which is None without a gyroscope.

        A driver may send the two in alternate messages. The one with the angular velocity then gives no sample, and
        its reading joins the next acceleration.
        """
        force, rate = get_xyz(message.linear_acceleration), get_xyz(message.angular_velocity)
        has_force = self._force.is_reported(force, message.linear_acceleration_covariance[0]) and any(force)
        has_rate = self._rate.is_reported(rate, message.angular_velocity_covariance[0])
        turns = has_rate and any(rate)
        is_rates_turn, self._force_came_alone = self._force_came_alone, has_force and not turns
        if is_rates_turn and not has_force:
            self._waiting_rate = rate
            return None
        waiting, self._waiting_rate = self._waiting_rate, None
        if waiting is not None and not turns:
            return force, waiting
        return force, rate if has_rate else None
