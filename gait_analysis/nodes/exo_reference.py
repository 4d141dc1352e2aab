"""The `exo_reference` node: ZMP, COM and joint references that follow the detected steps."""

import math
import time
from collections import deque
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, Vector3Stamped
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64, Header, String
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import Marker, MarkerArray

from gait_analysis.conventions import HEIGHT_RANGE_M, JOINTS, SIDES
from gait_analysis.core.cycle import Cycle, usual_cycle
from gait_analysis.core.phases import Phases, Pose
from gait_analysis.errors import BadInput
from gait_analysis.exo.live.balance import PREVIEW_S
from gait_analysis.exo.live.generator import LiveReferences, Reference
from gait_analysis.exo.live.limits import SAGITTAL_JOINTS, DeviceJoints
from gait_analysis.exo.live.measured import MeasuredCycle
from gait_analysis.exo.proportions import Proportions
from gait_analysis.nodes import exo_messages
from gait_analysis.nodes.base import OK, WARN, GaitNode, Health, run_node
from gait_analysis.nodes.frames import ODOM, FrameSettings
from gait_analysis.nodes.messages import (
    PROBLEM_TOPIC,
    RELATIVE_STRIDE_TOPIC,
    RESET_TOPIC,
    UNSEEN_SIDE_TOPIC,
    diagnostic_values,
    estimated_legs,
    heading_of,
    set_xyz,
    to_header,
    to_seconds,
    to_stamp,
)
from gait_analysis.nodes.qos import LATCHED, SENSOR_INPUT, STREAM
from gait_analysis.nodes.settings import parameter
from gait_analysis.terminal import for_log

# Ticks that a late timer missed are made up for, unless they are older than this.
_CATCH_UP_S = 0.025
_PREVIEW_TIMES = np.linspace(0, PREVIEW_S, 11)
_SHOWN_FOOTPRINTS = 100
_SHORTEST_STRIDE_M = 0.1
_PATTERNS = ("plan", "wearer", *SIDES)
# Odometry from before a reset may be stamped this long before it. Older stamps come from a new clock.
_IN_FLIGHT_S = 3.0


@dataclass(frozen=True)
class ExoSettings(FrameSettings):
    """The parameters of the `exo_reference` node."""

    height_m: float = parameter(1.75, "The wearer's height [m]", within=HEIGHT_RANGE_M)
    rate_hz: float = parameter(200.0, "Rate of the references", within=(50, 500))
    preview_rate_hz: float = parameter(5.0, "Rate of the COM preview and the joint trajectory", within=(3, 50))
    timeout_s: float = parameter(0.08, "Hold after this long without a new phase [s]", within=(0.01, 5))
    max_latency_s: float = parameter(0.25, "Hold when the phase is stamped further from now [s]", within=(0.01, 5))
    ramp_s: float = parameter(0.3, "Time that the joints take to come to a hold [s]", within=(0.01, 5))
    joints: tuple[str, ...] = parameter(SAGITTAL_JOINTS, "The joints that the device drives", choices=JOINTS)
    joint_names: tuple[str, ...] = parameter(("",), 'The device\'s name for each joint; [""] keeps ours')
    joint_signs: tuple[float, ...] = parameter((1.0,), "1 or -1 for each joint, or one for all")
    joint_limits: tuple[float, ...] = parameter(
        (0.0,), "Lowest and highest angle of each joint in turn, in the device's signs [rad]; [0.0] for the defaults"
    )
    max_speed_rad_s: float = parameter(DeviceJoints.max_speed, "Limit on every joint's speed")
    max_acceleration_rad_s2: float = parameter(DeviceJoints.max_acceleration, "Limit on every joint's acceleration")
    max_lag_s: float = parameter(DeviceJoints.max_lag_s, "The most by which the joints trail their trajectory [s]")
    pattern: str = parameter(
        "plan", "The joints' cycle: the plan's, each leg's own, or one leg's for both", choices=_PATTERNS
    )

    def device(self) -> DeviceJoints:
        """The joints to drive. Raises `BadInput` if their names, signs and limits do not fit together."""
        limits = () if self.joint_limits == (0.0,) else self.joint_limits
        if len(limits) not in (0, 2 * len(self.joints)):
            raise BadInput(f"joint_limits needs two numbers for each of {len(self.joints)} joints, not {len(limits)}")
        return DeviceJoints(
            joints=self.joints,
            names=() if self.joint_names == ("",) else self.joint_names,
            signs=self.joint_signs * len(self.joints) if len(self.joint_signs) == 1 else self.joint_signs,
            lower=limits[0::2],
            upper=limits[1::2],
            max_speed=self.max_speed_rad_s,
            max_acceleration=self.max_acceleration_rad_s2,
            max_lag_s=self.max_lag_s,
        )


class ExoReference(GaitNode[ExoSettings]):
    """Feeds the step detector's topics to `LiveReferences`, and publishes its references at a fixed rate."""

    def __init__(self) -> None:
        super().__init__("exo_reference", ExoSettings())
        settings, device = self.settings, self.settings.device()
        self._size = Proportions.of_height(settings.height_m)
        self._references = LiveReferences(
            settings.height_m,
            device,
            timeout_s=settings.timeout_s,
            max_latency_s=settings.max_latency_s,
            ramp_s=settings.ramp_s,
        )
        self._last: Reference | None = None
        self._tick_number = 0
        self._ticked_at = time.monotonic()
        self._preview_due = 0.0
        self._footprint_count = 0
        self._holds = 0
        self._valid_at: float | None = None
        self._plan: JointTrajectory | None = None
        self._plan_stride = (self._size.stride_length, Cycle.left_contact)
        self._pattern, self._fallback = "built in", usual_cycle(self._size.stride_length)
        self._lengths: deque[float] = deque(maxlen=16)
        self._problem, self._confidence = "", dict[str, float]()
        self._relative_stride, self._unseen_side = math.nan, ""
        # Where the origin of odom lies for the generator [m]. A reset moves it, so that no joint reference jumps.
        self._origin = np.zeros(3)
        self._reset_t, self._has_odometry = -math.inf, False

        self._odom = settings.frame(ODOM)
        self._header = to_header(0, self._odom)
        self._zmp, self._com = PointStamped(header=self._header), PointStamped(header=self._header)
        self._com_velocity = Vector3Stamped(header=self._header)
        self._joint_state = JointState(header=self._header, name=list(device.output_names))
        self._preview = exo_messages.new_path(len(_PREVIEW_TIMES), self._odom)
        self._validity = {valid: Bool(data=valid) for valid in (False, True)}
        kinds = {
            "zmp": PointStamped,
            "com": PointStamped,
            "com_velocity": Vector3Stamped,
            "com_preview": Path,
            "joint_reference": JointState,
            "joint_trajectory": JointTrajectory,
            "valid": Bool,
            "footprints": MarkerArray,
        }
        self._out = {name: self.create_publisher(kind, f"exo/{name}", STREAM) for name, kind in kinds.items()}
        self.create_subscription(JointState, "gait/phase", self._on_phase, SENSOR_INPUT)
        self.create_subscription(JointState, "gait/confidence", self._on_confidence, SENSOR_INPUT)
        self.create_subscription(String, PROBLEM_TOPIC, self._on_problem, LATCHED)
        self.create_subscription(String, UNSEEN_SIDE_TOPIC, self._on_unseen_side, LATCHED)
        self.create_subscription(Float64, RELATIVE_STRIDE_TOPIC, self._on_relative_stride, LATCHED)
        self.create_subscription(Odometry, "gait/pose", self._on_pose, SENSOR_INPUT)
        self.create_subscription(DiagnosticArray, "gait/stride", self._on_stride, STREAM)
        self.create_subscription(Odometry, "gait/odometry", self._on_odometry, SENSOR_INPUT)
        self.create_subscription(JointTrajectory, "plan/joints", self._on_plan, LATCHED)
        self.create_subscription(DiagnosticArray, "plan/summary", self._on_plan_summary, LATCHED)
        self.create_subscription(Header, RESET_TOPIC, self._on_reset, LATCHED)
        if settings.pattern != "plan":
            self._measured = MeasuredCycle(None if settings.pattern == "wearer" else settings.pattern)
            self.create_subscription(JointState, "gait/joint_states", self._on_joints, SENSOR_INPUT)
            for side in SIDES:
                self.create_subscription(
                    Header, f"gait/{side}/initial_contact", partial(self._on_contact, side), STREAM
                )
        self.create_wall_timer(1 / settings.rate_hz, self._on_timer)

    def _on_phase(self, message: JointState) -> None:
        problem = self._problem
        # The reason for a hold comes on a topic of its own, which the phase may overtake.
        if not problem and any(message.effort) and not any(message.velocity):
            problem = "the step detector says to hold"
        legs = estimated_legs(message)
        phases = Phases(legs, problem, self._confidence, None, self._relative_stride, self._unseen_side)
        self._references.observe_phase(to_seconds(message.header.stamp), phases)

    def _on_confidence(self, message: JointState) -> None:
        self._confidence = dict(zip(message.name, message.position, strict=False))

    def _on_problem(self, message: String) -> None:
        self._problem = message.data

    def _on_unseen_side(self, message: String) -> None:
        self._unseen_side = message.data

    def _on_relative_stride(self, message: Float64) -> None:
        self._relative_stride = message.data

    def _on_pose(self, message: Odometry) -> None:
        pose, t = message.pose.pose, to_seconds(message.header.stamp)
        if not 0 < self._reset_t - t < _IN_FLIGHT_S:
            x, y = pose.position.x + float(self._origin[0]), pose.position.y + float(self._origin[1])
            self._has_odometry = True
            self._references.observe_body(Pose(t, x, y, 0.0, heading_of(pose), message.twist.twist.linear.x))

    def _on_stride(self, message: DiagnosticArray) -> None:
        if (length := _number(message, "length_m")) is not None:
            self._references.observe_stride(length)
            if 0 < length < 2 * self._size.stride_length:
                self._lengths.append(length)

    def _on_joints(self, message: JointState) -> None:
        angles = dict(zip(message.name, message.position, strict=False))
        self._measured.observe_angles(to_seconds(message.header.stamp), angles)

    def _on_contact(self, side: str, message: Header) -> None:
        self._measured.observe_contact(side, to_seconds(message.stamp), walking=not self._problem)
        length = max(float(np.median(self._lengths or [self._size.stride_length])), _SHORTEST_STRIDE_M)
        if cycle := self._measured.cycle(self._fallback, length):
            self._references.use_cycle(cycle)
            self._pattern = self.settings.pattern

    def _on_odometry(self, message: Odometry) -> None:
        pose = message.pose.pose
        t, heading = to_seconds(message.header.stamp), heading_of(pose)
        if not 0 < self._reset_t - t < _IN_FLIGHT_S:
            self._observe_pose(t, pose.position.x, pose.position.y, heading)

    def _observe_pose(self, t: float, x: float, y: float, heading: float) -> None:
        self._has_odometry = True
        self._references.observe_pose(t, x + float(self._origin[0]), y + float(self._origin[1]), heading)

    def _on_reset(self, message: Header) -> None:
        """The simulated walker is at the origin again, and the balance references go there with it."""
        if self._last is None or not self._has_odometry:
            return
        self._origin[:2] = self._last.com[:2]
        self._reset_t = to_seconds(message.stamp)
        self._observe_pose(self._reset_t, 0.0, 0.0, 0.0)
        self._out["footprints"].publish(MarkerArray(markers=[Marker(header=self._header, action=Marker.DELETEALL)]))

    def _on_plan(self, message: JointTrajectory) -> None:
        self._plan = message
        try:
            cycle = exo_messages.to_cycle(message, *self._plan_stride)
            self._references.use_cycle(cycle)
            self._pattern, self._fallback = "plan", cycle
        except BadInput as error:
            self.get_logger().warning(for_log(f"the plan is not used: {error}"))

    def _on_plan_summary(self, message: DiagnosticArray) -> None:
        length, left_contact = _number(message, "stride_length_m"), _number(message, "left_contact")
        self._plan_stride = (length or self._size.stride_length, left_contact or Cycle.left_contact)
        if self._plan is not None:
            self._on_plan(self._plan)

    def _on_timer(self) -> None:
        """Ticks lie on a grid of the node's time, so their rate depends on neither the timer nor `clock`."""
        rate = self.settings.rate_hz
        newest = math.floor(self.now() * rate)
        if newest == self._tick_number:
            if self._clock_stopped():
                self._out["valid"].publish(self._validity[False])
            return
        oldest = self._tick_number + 1 if 0 < newest - self._tick_number <= _CATCH_UP_S * rate else newest
        for number in range(oldest, newest + 1):
            self._publish(self._references.step(number / rate))
        self._tick_number, self._ticked_at = newest, time.monotonic()

    def _clock_stopped(self) -> bool:
        return time.monotonic() - self._ticked_at > self.settings.timeout_s

    def _publish(self, reference: Reference) -> None:
        self._header.stamp = to_stamp(reference.t)
        set_xyz(self._zmp.point, reference.zmp - self._origin)
        set_xyz(self._com.point, reference.com - self._origin)
        set_xyz(self._com_velocity.vector, reference.com_velocity)
        self._joint_state.position = reference.joint_position.tolist()
        self._joint_state.velocity = reference.joint_velocity.tolist()
        self._out["valid"].publish(self._validity[reference.valid])
        self._out["joint_reference"].publish(self._joint_state)
        self._out["zmp"].publish(self._zmp)
        self._out["com"].publish(self._com)
        self._out["com_velocity"].publish(self._com_velocity)

        previous, self._last = self._last, reference
        changed = previous is None or previous.state != reference.state or previous.t > reference.t
        self._holds += previous is not None and previous.valid and not reference.valid
        if reference.valid:
            self._valid_at = reference.t
        if changed or reference.t >= self._preview_due:
            self._preview_due = reference.t + 1 / self.settings.preview_rate_hz
            self._publish_previews(reference.t)

    def _publish_previews(self, t: float) -> None:
        self._out["joint_trajectory"].publish(exo_messages.to_joint_trajectory(self._references.trajectory()))
        com = self._references.preview(_PREVIEW_TIMES) - self._origin
        self._out["com_preview"].publish(exo_messages.fill_path(self._preview, t, _PREVIEW_TIMES, com))
        for footprint in self._references.new_footprints():
            number, self._footprint_count = self._footprint_count % _SHOWN_FOOTPRINTS, self._footprint_count + 1
            in_odom = replace(footprint, x=footprint.x - self._origin[0], y=footprint.y - self._origin[1])
            marker = exo_messages.to_footprint_marker(in_odom, number, self._size.foot_length, self._odom)
            self._out["footprints"].publish(MarkerArray(markers=[marker]))

    def health(self) -> Health:
        values = {"holds": self._holds, "last_valid_at": self._valid_at, "joint_pattern": self._pattern}
        if self._last is None or self._clock_stopped():
            return Health(WARN, "waiting for the clock", values)
        values["stride_source"] = self._last.stride_source
        return Health(OK if self._last.valid else WARN, self._last.problem or self._last.state, values)

    def close(self) -> None:
        self._out["valid"].publish(self._validity[False])


def _number(message: DiagnosticArray, key: str) -> float | None:
    """A named value: None where it is not known, and NaN where it is no number."""
    text = diagnostic_values(message.status[0]).get(key) if message.status else None
    try:
        return float(text) if text else None
    except ValueError:
        return math.nan


def main() -> None:
    run_node(ExoReference)


if __name__ == "__main__":
    main()
