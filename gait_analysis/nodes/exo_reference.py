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
from std_msgs.msg import Bool, Header, String
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import Marker, MarkerArray

from gait_analysis.conventions import HEIGHT_RANGE_M, JOINTS, SIDES
from gait_analysis.core.cycle import Cycle, read_cycle_table
from gait_analysis.core.modes import LEVEL, RAMP_DOWN, RAMP_UP
from gait_analysis.core.phases import Phases, Pose
from gait_analysis.errors import BadInput
from gait_analysis.exo.live.balance import PREVIEW_S
from gait_analysis.exo.live.choice import FOLLOWABLE
from gait_analysis.exo.live.generator import LiveReferences, Reference
from gait_analysis.exo.live.limits import SAGITTAL_JOINTS, DeviceJoints
from gait_analysis.exo.live.measured import MeasuredCycle
from gait_analysis.exo.posture import motion_for
from gait_analysis.exo.proportions import Proportions
from gait_analysis.nodes import exo_messages
from gait_analysis.nodes.base import OK, WARN, GaitNode, Health, run_node
from gait_analysis.nodes.frames import ODOM, FrameSettings
from gait_analysis.nodes.gait_state import STATE_TOPIC, from_state_message
from gait_analysis.nodes.messages import (
    RESET_TOPIC,
    diagnostic_values,
    heading_of,
    set_xyz,
    to_header,
    to_seconds,
    to_stamp,
)
from gait_analysis.nodes.phase_topics import PhaseTopics
from gait_analysis.nodes.qos import LATCHED, SENSOR_INPUT, STREAM
from gait_analysis.nodes.settings import parameter
from gait_analysis.terminal import for_log

# Ticks that a late timer missed are made up for, unless they are older than this.
_CATCH_UP_S = 0.025
_PREVIEW_TIMES = np.linspace(0, PREVIEW_S, 11)
# The markers' ids repeat after this many, so that RViz forgets old footprints.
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
    modes: tuple[str, ...] = parameter(
        ("",), 'Those that the device may follow; [""] for walking on a surface only', choices=("", *FOLLOWABLE)
    )
    cycle_table: str = parameter("", "A result of gait table, in place of the generic body's motions")
    finish_step: bool = parameter(False, "Let a hold first take a swinging leg to its contact")
    use_state: bool = parameter(True, "Follow gait/state once it is heard, and no longer gait/phase and its companions")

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
        table = read_cycle_table(settings.cycle_table) if settings.cycle_table else None
        self._references = LiveReferences(
            settings.height_m,
            device,
            timeout_s=settings.timeout_s,
            max_latency_s=settings.max_latency_s,
            ramp_s=settings.ramp_s,
            modes=tuple(filter(None, settings.modes)) or None,
            table=table,
            finish_step=settings.finish_step,
        )
        for warning in self._references.warnings:
            self.get_logger().warning(for_log(warning))
        self._last: Reference | None = None
        self._tick_number = 0
        self._ticked_at = time.monotonic()
        self._preview_due = 0.0
        self._footprint_count = 0
        self._holds = 0
        self._valid_at: float | None = None
        self._plan: JointTrajectory | None = None
        self._plan_stride = (self._size.stride_length, Cycle.left_contact)
        self._pattern, self._fallback = "built in", motion_for(LEVEL, table, self._size).cycle()
        self._lengths: deque[float] = deque(maxlen=16)
        self._on_the_level = True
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
        self._mode = self.create_publisher(String, "exo/mode", LATCHED)
        self._separate_topics = PhaseTopics(self, self._on_phases, self._on_pose)
        if settings.use_state:
            self.create_subscription(DiagnosticArray, STATE_TOPIC, self._on_state, SENSOR_INPUT)
        self.create_subscription(String, "exo/set_mode", self._on_set_mode, STREAM)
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

    def _on_state(self, message: DiagnosticArray) -> None:
        self._separate_topics.close()
        t, phases = from_state_message(message)
        if phases.pose:
            self._on_pose(phases.pose)
            phases.pose = None
        self._on_phases(t, phases)

    def _on_phases(self, t: float, phases: Phases) -> None:
        self._on_the_level = not phases.problem and phases.mode not in (RAMP_UP, RAMP_DOWN)
        self._references.observe_phase(t, phases)

    def _on_pose(self, pose: Pose) -> None:
        if not 0 < self._reset_t - pose.t < _IN_FLIGHT_S:
            self._has_odometry = True
            x, y, _ = self._origin.tolist()
            self._references.observe_body(replace(pose, x=pose.x + x, y=pose.y + y))

    def _on_set_mode(self, message: String) -> None:
        try:
            self._references.set_mode(message.data or None)
        except BadInput as error:
            self.get_logger().warning(for_log(f"the mode is not set: {error}"))

    def _on_stride(self, message: DiagnosticArray) -> None:
        if (length := _number(message, "length_m")) is not None:
            self._references.observe_stride(length)
            if 0 < length < 2 * self._size.stride_length:
                self._lengths.append(length)

    def _on_joints(self, message: JointState) -> None:
        angles = dict(zip(message.name, message.position, strict=False))
        self._measured.observe_angles(to_seconds(message.header.stamp), angles)

    def _on_contact(self, side: str, message: Header) -> None:
        self._measured.observe_contact(side, to_seconds(message.stamp), walking=self._on_the_level)
        length = max(float(np.median(self._lengths or [self._size.stride_length])), _SHORTEST_STRIDE_M)
        if cycle := self._measured.cycle(self._fallback, length):
            self._references.use_cycle(cycle)
            self._pattern = self.settings.pattern

    def _on_odometry(self, message: Odometry) -> None:
        pose = message.pose.pose
        t, heading = to_seconds(message.header.stamp), heading_of(pose)
        if not 0 < self._reset_t - t < _IN_FLIGHT_S:
            self._observe_pose(t, pose.position.x, pose.position.y, heading, pose.position.z)

    def _observe_pose(self, t: float, x: float, y: float, heading: float, z: float = 0.0) -> None:
        self._has_odometry = True
        origin_x, origin_y, origin_z = self._origin.tolist()
        # A height of exactly zero is one that is not measured.
        self._references.observe_pose(t, x + origin_x, y + origin_y, heading, z and z + origin_z)

    def _on_reset(self, message: Header) -> None:
        """The simulated walker is at the origin again, and the balance references go there with it."""
        if self._last is None or not self._has_odometry:
            return
        self._origin[:] = *self._last.com[:2], self._last.zmp[2]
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
        if previous is None or previous.mode != reference.mode:
            self._mode.publish(String(data=reference.mode))
            changed = True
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
            x, y, z = (footprint.x, footprint.y, footprint.z) - self._origin
            in_odom = replace(footprint, x=x, y=y, z=z)
            marker = exo_messages.to_footprint_marker(in_odom, number, self._size.foot_length, self._odom)
            self._out["footprints"].publish(MarkerArray(markers=[marker]))

    def health(self) -> Health:
        values = {"holds": self._holds, "last_valid_at": self._valid_at, "joint_pattern": self._pattern}
        if self._last is None or self._clock_stopped():
            return Health(WARN, "waiting for the clock", values)
        values |= {"stride_source": self._last.stride_source, "mode": self._last.mode}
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
