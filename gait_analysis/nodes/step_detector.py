"""The `step_detector` node: heel strikes, toe-offs, strides, gait phase and odometry from whichever IMUs publish."""

import math
import time
from dataclasses import dataclass
from functools import partial

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.publisher import Publisher
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool, Float64, Header, String

from gait_analysis.conventions import HEIGHT_RANGE_M, INITIAL_CONTACT, MASS_RANGE_KG, SIDES, STEP_LENGTH_MODELS, TOE_OFF
from gait_analysis.core.cycle import read_cycle_table
from gait_analysis.core.phases import Phases, Pose
from gait_analysis.errors import require_range
from gait_analysis.imu import GaitTracker, SensorSettings, Wearer, mountings_to_json, read_calibration, read_mountings
from gait_analysis.imu.device_sensors import ENCODED_JOINTS
from gait_analysis.imu.estimator import UNKNOWN_SIDE
from gait_analysis.imu.live import Update
from gait_analysis.imu.ordering import SampleOrder
from gait_analysis.imu.registry import SERVED_PLACEMENTS
from gait_analysis.imu.segment.settings import AUTO, STAMPS
from gait_analysis.nodes.base import OK, WARN, GaitNode, Health, run_node
from gait_analysis.nodes.frames import BASE_FOOTPRINT, ODOM, Broadcaster, FrameSettings
from gait_analysis.nodes.gait_state import STATE_TOPIC, to_state_message
from gait_analysis.nodes.imu_fields import ImuFields
from gait_analysis.nodes.messages import (
    PROBLEM_TOPIC,
    RELATIVE_STRIDE_TOPIC,
    RESET_TOPIC,
    UNSEEN_SIDE_TOPIC,
    heading_quaternion,
    imu_topic,
    set_xyz,
    to_diagnostics,
    to_header,
    to_seconds,
    to_stamp,
)
from gait_analysis.nodes.pose_filter import PoseFilter
from gait_analysis.nodes.qos import LATCHED, SENSOR_INPUT, STREAM
from gait_analysis.nodes.settings import parameter

# The phase is published at up to 500 Hz. This is just under that interval, to allow for jitter.
_SHORTEST_PHASE_INTERVAL_S = 0.0019
# The transforms are only for viewing, so they are published at up to 30 Hz.
_SHORTEST_TF_INTERVAL_S = 0.033
# Samples from before a reset may arrive this long after it. Older stamps come from a clock that has started anew.
_IN_FLIGHT_S = 1.0
# A sensor is reported as silent after this much real time.
_SILENT_WALL_S = 1.0
# A passing fault stays in the report for this long, so that a person can read it.
_FAULT_SHOWN_WALL_S = 5.0


@dataclass(frozen=True)
class StepDetectorSettings(FrameSettings):
    """The parameters of the `step_detector` node."""

    placements: tuple[str, ...] = parameter(
        SERVED_PLACEMENTS, "The sensors to listen for; those that publish are used", choices=SERVED_PLACEMENTS
    )
    height_m: float = parameter(0.0, "The wearer's height [m]; 0 if not known", within=(0, HEIGHT_RANGE_M[1]))
    step_length: str = parameter("auto", "The step-length model for the waist and phones", choices=STEP_LENGTH_MODELS)
    asymmetric_steps: bool = parameter(False, "Let that model tell a stride's steps apart")
    calibration: str = parameter("", "A result of gait calibrate, whose models replace that one")
    mountings: str = parameter("", "A file with the text of gait/mountings, so that a posture is known from the start")
    cycle_table: str = parameter("", "A result of gait table for this wearer; empty for the generic body's")
    in_order: bool = parameter(False, "Wait for all placements and go by their stamps, so that a run repeats exactly")
    sensor_timeout_s: float = parameter(
        0.08, "A side leaves gait/phase when its sensors are silent this long [s]", within=(0.01, 5), live=True
    )
    acc_unit: str = parameter(AUTO, "The drivers' unit of acceleration, such as m/s2 or g; auto finds it from gravity")
    gyro_unit: str = parameter(AUTO, "Their unit of angular velocity, such as rad/s or deg/s")
    stamps: str = parameter(AUTO, "Time the samples by their header, or by their arrival", choices=STAMPS)
    mass_kg: float = parameter(
        0.0, "The wearer's mass, for load cells [kg]; 0 if not known", within=(0, MASS_RANGE_KG[1])
    )
    publish_tf: bool = parameter(True, "Broadcast odom to base_footprint on /tf")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.height_m:
            require_range("height_m", self.height_m, *HEIGHT_RANGE_M, "m")
        self.sensors()

    def sensors(self) -> SensorSettings:
        """How to read the drivers. Raises `BadInput` for an unknown unit."""
        return SensorSettings(self.acc_unit, self.gyro_unit, self.stamps)


class StepDetector(GaitNode[StepDetectorSettings]):
    """Feeds each sample to a `GaitTracker`, and publishes what it brings. Sound stamps are its only clock."""

    def __init__(self) -> None:
        super().__init__("step_detector", StepDetectorSettings())
        self._wearer = Wearer(
            self.settings.height_m or None,
            self.settings.mass_kg or None,
            step_length=self.settings.step_length,
            asymmetric_steps=self.settings.asymmetric_steps,
            step_length_models=read_calibration(self.settings.calibration) if self.settings.calibration else {},
            mountings=read_mountings(self.settings.mountings) if self.settings.mountings else {},
            cycle_table=read_cycle_table(self.settings.cycle_table) if self.settings.cycle_table else None,
        )
        self._tracker = self._new_tracker()
        self._odom, self._base = self.settings.frame(ODOM), self.settings.frame(BASE_FOOTPRINT)
        self._tf = Broadcaster(self, self.settings.publish_tf)
        self._pose_filter = PoseFilter()
        self._tf_t = self._reset_t = -math.inf
        self._events = {
            (side, kind): self.create_publisher(Header, f"gait/{side}/{kind}", STREAM)
            for side in (*SIDES, UNKNOWN_SIDE)
            for kind in (INITIAL_CONTACT, TOE_OFF)
        }
        self._contacts = {side: self.create_publisher(Bool, f"gait/{side}/contact", STREAM) for side in SIDES}
        self._phase = self.create_publisher(JointState, "gait/phase", STREAM)
        self._state = self.create_publisher(DiagnosticArray, STATE_TOPIC, STREAM)
        self._stride = self.create_publisher(DiagnosticArray, "gait/stride", STREAM)
        self._odometry = self.create_publisher(Odometry, "gait/odometry", STREAM)
        self._pose = self.create_publisher(Odometry, "gait/pose", STREAM)
        self._confidence = self.create_publisher(JointState, "gait/confidence", STREAM)
        self._joints, self._joint_message = self.create_publisher(JointState, "gait/joint_states", STREAM), JointState()
        self._mode = self.create_publisher(String, "gait/mode", LATCHED)
        self._mountings = self.create_publisher(String, "gait/mountings", LATCHED)
        self._problem = self.create_publisher(String, PROBLEM_TOPIC, LATCHED)
        self._unseen_side = self.create_publisher(String, UNSEEN_SIDE_TOPIC, LATCHED)
        self._relative_stride = self.create_publisher(Float64, RELATIVE_STRIDE_TOPIC, LATCHED)
        self._said_stride = math.inf
        self._said: dict[str, str] = {}
        self._confidence_message, self._pose_message = JointState(name=list(SIDES)), self._to_odometry(Pose(0.0))
        self._order = SampleOrder[tuple[Imu, float]](self.settings.placements) if self.settings.in_order else None
        self._phase_message = JointState()
        self._phase_t, self._imu_clock_s = -math.inf, 0.0
        self._fields = {placement: ImuFields() for placement in self.settings.placements}
        self._heard: dict[str, float] = {}
        self._load_t: dict[str, float] = {}
        self._faults: dict[str, tuple[int, float]] = {}
        for placement in dict.fromkeys(self.settings.placements):
            self.create_subscription(Imu, imu_topic(placement), partial(self._on_imu, placement), SENSOR_INPUT)
        self.create_subscription(Header, RESET_TOPIC, self._on_reset, LATCHED)
        self.create_subscription(JointState, "device/joint_states", self._on_encoders, SENSOR_INPUT)
        for side in SIDES:
            self.create_subscription(Bool, f"device/{side}/contact", partial(self._on_switch, side), SENSOR_INPUT)
            self.create_subscription(WrenchStamped, f"device/{side}/wrench", partial(self._on_load, side), SENSOR_INPUT)

    def _new_tracker(self) -> GaitTracker:
        return GaitTracker(self.settings.placements, self._wearer, self.settings.sensors())

    def health(self) -> Health:
        now = time.monotonic()
        counts = {
            f"{name} {fault}": n for name, faults in self._tracker.faults().items() for fault, n in faults.items()
        }
        for fault, count in counts.items():
            if count != self._faults.get(fault, (0, now))[0]:
                self._faults[fault] = count, now
        problems = [f"{name} silent" for name, heard in self._heard.items() if now - heard > _SILENT_WALL_S]
        causes = self._tracker.problems()
        problems += [f"{name}: {cause}" for name, cause in causes.items()]
        problems += [
            fault
            for fault, (_, noticed) in self._faults.items()
            if now - noticed < _FAULT_SHOWN_WALL_S and fault.split()[0] not in causes
        ]
        repairs = {f"{name} repair": "; ".join(notes) for name, notes in self._tracker.notes().items()}
        zeros = {f"{name} zero": state for name, state in self._tracker.alignment().items()}
        problems += [f"{name}: {doubt}" for name, doubt in self._tracker.doubts().items()]
        message = "; ".join(problems) or ("running" if self._heard else "waiting for IMUs")
        values = {"sensors": " ".join(sorted(self._heard)), "tf": self._tf.state, "mode": self._tracker.mode}
        return Health(WARN if problems else OK, message, {**values, **zeros, **repairs, **counts})

    def _on_reset(self, message: Header) -> None:
        """The simulated walker is at the origin again, so the dead reckoning starts over."""
        t = to_seconds(message.stamp)
        # The first start needs no reset, and in lock-step must not depend on when this message arrives.
        if t == 0 and math.isnan(self._tracker.pose.t):
            return
        self._tracker = self._new_tracker()
        self._pose_filter, self._reset_t = PoseFilter(), t
        self._odometry.publish(self._to_odometry(Pose(t)))

    def _on_imu(self, placement: str, message: Imu) -> None:
        self._heard[placement] = time.monotonic()
        if self._order is None:
            self._track(placement, message, self.now())
        else:
            for due, sample in self._order.push(placement, to_seconds(message.header.stamp), (message, self.now())):
                self._track(due, *sample)

    def _on_switch(self, side: str, message: Bool) -> None:
        """A Bool has no stamp. It is timed by its arrival, on the IMUs' clock if they have one of their own.

        Beside a load cell it takes that one's last stamp, since arrivals run ahead of a slow simulation or replay.
        """
        self._heard[f"{side}_switch"] = now = time.monotonic()
        has_load = now - self._heard.get(f"{side}_load", -math.inf) < _SILENT_WALL_S
        t = self._load_t[side] if has_load else self.now() + self._imu_clock_s
        self._bring(self._tracker.push_switch(side, t, message.data))

    def _on_load(self, side: str, message: WrenchStamped) -> None:
        self._heard[f"{side}_load"] = time.monotonic()
        self._load_t[side] = t = to_seconds(message.header.stamp)
        self._bring(self._tracker.push_load(side, t, message.wrench.force.z))

    def _on_encoders(self, message: JointState) -> None:
        for joint, angle in zip(message.name, message.position, strict=False):
            side, _, name = joint.partition("_")
            if side in SIDES and name in ENCODED_JOINTS:
                self._heard[f"{side}_{ENCODED_JOINTS[name]}"] = time.monotonic()
                self._bring(self._tracker.push_encoder(joint, to_seconds(message.header.stamp), angle))

    def _track(self, placement: str, message: Imu, arrival_s: float) -> None:
        sample = self._fields[placement].sample(message)
        t = to_seconds(message.header.stamp)
        if sample is None or 0 < self._reset_t - t < _IN_FLIGHT_S:
            return
        update = self._tracker.push(placement, t, *sample, arrival_s)
        if abs(self._tracker.t - arrival_s - self._imu_clock_s) > _IN_FLIGHT_S and math.isfinite(self._tracker.t):
            self._imu_clock_s = self._tracker.t - arrival_s
        self._bring(update)

    def _bring(self, update: Update) -> None:
        now = self._tracker.t
        # Sensors that share a stamp give one phase message between them.
        if abs(now - self._phase_t) > _SHORTEST_PHASE_INTERVAL_S and math.isfinite(now):
            self._publish_phases(self._tracker.phases(self.settings.sensor_timeout_s))
        self._publish(update)
        if abs(now - self._tf_t) > _SHORTEST_TF_INTERVAL_S and math.isfinite(now):
            self._broadcast_pose()

    def _publish_phases(self, phases: Phases) -> None:
        """A new problem goes out before the phase, and all else after it, to keep the phase's latency low."""
        self._say(self._problem, phases.problem)
        self._say(self._unseen_side, phases.unseen_side)
        self._phase_t = self._tracker.t
        message = self._phase_message
        message.header.stamp = stamp = to_stamp(self._phase_t)
        message.name = list(phases)
        message.position = [phase for phase, _ in phases.values()]
        message.velocity = [rate for _, rate in phases.values()]
        message.effort = [rate for _, rate in phases.estimated.values()]
        self._phase.publish(message)
        self._state.publish(to_state_message(self._phase_t, phases))
        self._confidence_message.header.stamp = stamp
        self._confidence_message.position = [phases.confidence[side] for side in SIDES]
        self._confidence.publish(self._confidence_message)
        if angles := self._tracker.joint_angles(self.settings.sensor_timeout_s):
            joints = self._joint_message
            joints.header.stamp, joints.name, joints.position = stamp, list(angles), list(angles.values())
            self._joints.publish(joints)
        if phases.pose:
            self._pose.publish(_fill_odometry(self._pose_message, phases.pose))
        self._say(self._mode, self._tracker.mode)
        stride = phases.relative_stride
        if stride != self._said_stride and not (math.isnan(stride) and math.isnan(self._said_stride)):
            self._said_stride = stride
            self._relative_stride.publish(Float64(data=stride))

    def _say(self, publisher: Publisher, text: str) -> None:
        if self._said.get(publisher.topic) != text:
            self._said[publisher.topic] = text
            publisher.publish(String(data=text))

    def _publish(self, update: Update) -> None:
        for event in update.events:
            self._events[event.side, event.kind].publish(to_header(event.t, self._odom))
            if event.side in SIDES:
                self._contacts[event.side].publish(Bool(data=event.kind == INITIAL_CONTACT))
        for stride in update.strides:
            self._stride.publish(to_diagnostics(float(stride["t_end"]), "stride", stride))
        if update.strides and (mountings := self._tracker.mountings()):
            self._say(self._mountings, mountings_to_json(mountings))
        for pose in update.poses:
            self._pose_filter.observe(pose)
            self._odometry.publish(self._to_odometry(pose))

    def _broadcast_pose(self) -> None:
        self._tf_t = self._tracker.t
        pose = self._pose_filter.at(self._tf_t)
        if self._tf.has_listener:
            message = TransformStamped(header=to_header(pose.t, self._odom), child_frame_id=self._base)
            set_xyz(message.transform.translation, (pose.x, pose.y, pose.z))
            message.transform.rotation = heading_quaternion(pose.heading_rad)
            self._tf.send([message])

    def _to_odometry(self, pose: Pose) -> Odometry:
        return _fill_odometry(Odometry(header=to_header(0, self._odom), child_frame_id=self._base), pose)


def _fill_odometry(message: Odometry, pose: Pose) -> Odometry:
    message.header.stamp = to_stamp(pose.t)
    set_xyz(message.pose.pose.position, (pose.x, pose.y, pose.z))
    orientation = message.pose.pose.orientation
    orientation.w, orientation.z = math.cos(pose.heading_rad / 2), math.sin(pose.heading_rad / 2)
    message.twist.twist.linear.x = pose.speed_m_s
    message.twist.twist.angular.z = pose.turn_rate_rad_s
    return message


def main() -> None:
    run_node(StepDetector)


if __name__ == "__main__":
    main()
