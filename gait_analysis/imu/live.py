"""Live analysis of any set of sensors, a sample at a time."""

import contextlib
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gait_analysis.conventions import GRAVITY, INITIAL_CONTACT, SIDES
from gait_analysis.core.events import Event
from gait_analysis.core.modes import NOT_FORWARD_WALKING, POSTURE_CHANGES, REST, STAIR_MODES, ModeChange
from gait_analysis.core.phases import Phases, Pose
from gait_analysis.core.strides import Stride, stride_columns
from gait_analysis.errors import BadInput, NotReached
from gait_analysis.imu.body_path import BodyPath
from gait_analysis.imu.bouts import SAME_CONTACT_S
from gait_analysis.imu.device_sensors import ENCODED_JOINTS, DeviceSensor, new_sensor
from gait_analysis.imu.estimator import (
    DEVICE_SENSORS,
    HIP,
    LOAD_CELL,
    SWITCH,
    Findings,
    LiveEstimator,
    Wearer,
    segment_of,
    side_of,
)
from gait_analysis.imu.fusion import Finding, Fusion, advance
from gait_analysis.imu.gait.beliefs import LEAST_CHANCE, Belief, same_group
from gait_analysis.imu.gait.hips import HipFollower
from gait_analysis.imu.gait.moments import expected_moments
from gait_analysis.imu.health.monitor import Checked, SensorMonitor
from gait_analysis.imu.joints.chain import sensors_of
from gait_analysis.imu.joints.live import JointTracker
from gait_analysis.imu.joints.offline import ALIGNING_MODES
from gait_analysis.imu.modes.foot import FootEstimator
from gait_analysis.imu.modes.limb import LimbEstimator
from gait_analysis.imu.modes.timeline import prevailing_mode
from gait_analysis.imu.mounting import Mounting
from gait_analysis.imu.phase import PhaseTracker
from gait_analysis.imu.pipeline import Channel
from gait_analysis.imu.registry import SERVED_PLACEMENTS, estimator_for, is_on_leg, rank
from gait_analysis.imu.sampling import LONGEST_DROPOUT_S, SampleGate
from gait_analysis.imu.segment.faults import Fault, explain
from gait_analysis.imu.segment.settings import SensorSettings
from gait_analysis.imu.segment.stamps import OTHER_CLOCK_S
from gait_analysis.imu.segment.state import Segment
from gait_analysis.recording.types import ImuSeries

NO_GYROSCOPE = "no gyroscope"
NOTHING_ON_THE_LEGS = "no sensor on the legs shows which of them is lifting"
POSTURE_UNKNOWN = "the wearer's posture is not known until she walks, since no mounting was given"
MODE_IN_DOUBT = "it is not clear what the wearer is doing"
_SOURCES = (*SERVED_PLACEMENTS, *(f"{side}_{kind}" for side in SIDES for kind in DEVICE_SENSORS))
# Events time the phase of level walking best. The other motions are followed by the table's own curves.
_TIMED_BY_THE_FILTER = (*STAIR_MODES, *POSTURE_CHANGES)
# A shank is unsure for this long whenever one gait gives way to another. A thigh's doubt may mean a chair, so it
# holds at once.
_CHANGE_OF_GAIT_S = 0.25
# The feet count as stepping for this long after a toe-off, unless a contact comes first.
_SWING_S = 1.0
# After a contact they do so for this long, within which a walker lifts her other foot.
_DOUBLE_SUPPORT_S = 0.3
_LONGEST_STRIDE_S = 4.5
# An encoder that reads more than a turn is not in radians.
_LARGEST_ANGLE_RAD = math.tau


@dataclass
class Update:
    """What one sample brought: events, finished strides with their parameters by name, new poses and a new mode."""

    events: list[Event] = field(default_factory=list)
    strides: list[dict[str, str | float]] = field(default_factory=list)
    poses: list[Pose] = field(default_factory=list)
    modes: list[ModeChange] = field(default_factory=list)


@dataclass
class _Sensor:
    channel: Channel | None = None
    """That of an IMU."""
    device: DeviceSensor | None = None
    gate: SampleGate = field(default_factory=SampleGate)
    """Of a device's own sensor; the monitor has those of the IMUs."""
    heard_at: float = -math.inf
    mode: str = ""
    problem: str = ""
    """Why no device should follow the sensor; empty while one may."""

    @property
    def estimator(self) -> LiveEstimator | None:
        return self.channel.estimator if self.channel else None


class GaitTracker:
    """Follows a walker through the samples of whichever sensors are sent to it.

    Creating it compiles or loads the estimators, so that the first sample is as quick as any other.

    Args:
        placements: The sensors to be ready for.
        wearer: What is known about the person.
        sensors: What is known about the drivers' units and stamps. By default it is found from the data.

    Attributes:
        t: The newest time seen [s].
        pose: The walker's last known pose.
        in_contact: For each side that has had an event, whether its foot is on the ground.
        mode: What the wearer is doing, as one of `gait_analysis.core.modes.MODES`; empty while that is not known.
    """

    t: float
    mode: str
    _sure_at: float
    _hips: HipFollower | None
    _mode_evidence: tuple[dict[str, str], bool]

    def __init__(
        self,
        placements: Sequence[str] = SERVED_PLACEMENTS,
        wearer: Wearer | None = None,
        sensors: SensorSettings | None = None,
    ) -> None:
        self._monitor = SensorMonitor(sensors)
        self._wearer = wearer or Wearer()
        self._estimators = {placement: estimator_for(placement, self._wearer.foot_detector) for placement in placements}
        self._sensors: dict[str, _Sensor] = {}
        self._jointed: list[str] = []
        self.pose = Pose()
        if sensors_of(placements):
            Segment().follow(np.ones(1), np.ones((1, 3)), np.ones((1, 3)))
        self._start_clock()
        standing = ImuSeries(np.arange(50) / 100, np.tile([0.0, 0.0, GRAVITY], (50, 1)), np.zeros((50, 3)))
        for placement, estimator in self._estimators.items():
            # A package that the waist needs may be missing on a device that has no sensor there.
            with contextlib.suppress(NotReached):
                estimator.live(placement, self._wearer).push(standing)
        for side in SIDES:
            HipFollower(f"{side}_{HIP}", self._wearer).push(f"{side}_{HIP}", 0.0, 0.0)

    def push(
        self,
        placement: str,
        t: float,
        acceleration: Sequence[float],
        angular_velocity: Sequence[float] | None = None,
        arrival_s: float | None = None,
    ) -> Update:
        """Take one sample [s, m/s², rad/s]. One that cannot be used is counted in `faults` and brings nothing.

        Give samples in the order in which they come. With `arrival_s`, the time of their coming on the receiver's
        clock, stamps that stand still or lie on different clocks are repaired.
        """
        sensor = self._sensors.get(placement) or self._add_sensor(placement)
        if angular_velocity is None and self._estimators[placement].needs_gyroscope:
            self._monitor.counts(placement)[NO_GYROSCOPE] += 1
            sensor.problem = "this placement needs a gyroscope, and none is reported"
            return Update()
        readings = (*acceleration, *(() if angular_velocity is None else angular_velocity))
        checked = self._monitor.check(placement, t, readings, arrival_s)
        sensor.problem = self._monitor.problem(placement)
        if checked is None:
            return Update()
        if checked.clock_reset:
            self._start_clock()
        self.t = max(self.t, checked.t)
        if not checked.usable:
            return self._accept(placement, Findings())
        sensor.heard_at, sensor.mode = self.t, "" if checked.restart else sensor.mode
        return self._accept(placement, self._follow_imu(placement, sensor, checked))

    def push_switch(self, side: str, t: float, closed: bool) -> Update:
        """Take a foot switch's state at `t` [s]: closed while any part of the sole is down.

        A device's own sensors must be on the IMUs' clock, and be given at a steady rate, not only when they change.
        """
        return self._push_device(side, SWITCH, t, closed)

    def push_load(self, side: str, t: float, force_n: float) -> Update:
        """Take a load cell's force along the leg at `t` [s]: of either sign, and about zero in swing."""
        return self._push_device(side, LOAD_CELL, t, force_n)

    def push_encoder(self, joint: str, t: float, angle_rad: float) -> Update:
        """Take the angle of a hip's or a knee's flexion, such as `left_knee_flexion`, at `t` [s]. Any zero will do.

        Raises:
            BadInput: It is another joint.
        """
        side, _, name = joint.partition("_")
        if name not in ENCODED_JOINTS:
            raise BadInput(f"an encoder must be at a side's {' or '.join(ENCODED_JOINTS)}, not {joint!r}")
        sensor = self._sensors.get(f"{side}_{ENCODED_JOINTS[name]}")
        if sensor and abs(angle_rad) > _LARGEST_ANGLE_RAD:
            sensor.gate.faults["not in radians"] += 1
            sensor.problem = "the angle is not in radians"
            return Update()
        return self._push_device(side, ENCODED_JOINTS[name], t, angle_rad)

    def phases(self, timeout_s: float = LONGEST_DROPOUT_S) -> Phases:
        """Phase (0 to 1) and its rate [cycles/s] at time `t`, for each side with a sensor heard within `timeout_s`.

        The result also says why a device must not follow them, how far each can be trusted, and where the wearer is.
        """
        heard = [name for name, one in self._sensors.items() if self.t - one.heard_at <= timeout_s and not one.problem]
        # A phone or a leg of unknown side cannot say which leg is which.
        sensed = {side_of(name) for name in heard}
        self._phases.advance(self.t)
        legs = self._phases.legs
        phases = {side: (legs[side].phase, legs[side].rate) for side in SIDES if side in sensed or "waist" in heard}
        confidence = {side: self._phases.confidence(side) for side in SIDES}
        durations_s, beliefs = {side: legs[side].stride_s for side in SIDES}, self._beliefs(heard)
        if self.mode in _TIMED_BY_THE_FILTER and beliefs:
            for side in phases:
                name = max(beliefs, key=lambda name: (side_of(name) == side, beliefs[name].chance))
                turned = side_of(name) != side and self.mode in STAIR_MODES
                phases[side], confidence[side] = beliefs[name].phase_at(self.t, 0.5 * turned)
                durations_s[side] = beliefs[name].duration_s
        chance = max((belief.chance for belief in beliefs.values()), default=math.nan)
        problem = self._sensor_problem(sensed) or self._doubt(heard, beliefs, chance)
        moments: dict[str, float] = {}
        for side, (phase, rate) in () if problem else phases.items():
            if rate:
                table, height_m = self._wearer.table, self._wearer.height_m
                moments |= expected_moments(table, height_m, self.mode, side, phase, durations_s[side])
        problem = problem or NOT_FORWARD_WALKING.get(self.mode, "")
        step_s = (legs["left"].stride_s + legs["right"].stride_s) / 4
        pose, relative_stride = self._body.pose(self.t, step_s), self._phases.relative_stride(self.t)
        unseen_side = self._phases.unseen_side()
        return Phases(phases, problem, confidence, pose, relative_stride, unseen_side, self.mode, chance, moments)

    def mountings(self) -> dict[str, Mounting]:
        """How the sensors on shanks and thighs sit, and the hips' zeros, as far as walking has shown them.

        Give them to the next tracker's `Wearer`, if the sensors stay where they are.
        """
        limbs = {name: one.estimator for name, one in self._sensors.items()}
        found = {name: limb.mounting() for name, limb in limbs.items() if isinstance(limb, LimbEstimator)}
        return {name: one for name, one in found.items() if one} | (self._hips.mountings() if self._hips else {})

    def joint_angles(self, timeout_s: float = LONGEST_DROPOUT_S) -> dict[str, float]:
        """The sagittal angles [rad] of the joints between neighbouring sensors that were heard within `timeout_s`.

        A joint is left out until its sensors are aligned, after about two strides, and when one is in doubt.
        """
        working = [name for name in self._jointed if self.t - self._sensors[name].heard_at <= timeout_s]
        return self._joints.angles(working) if working else {}

    def alignment(self) -> dict[str, str]:
        """For each sensor of a joint, where its zero comes from: `standing`, `assumed`, or `unaligned` so far."""
        zeros = {name: mounting.zero for name, mounting in self._joints.alignment.mountings.items()}
        return dict.fromkeys(self._jointed, "unaligned") | zeros

    def doubts(self) -> dict[str, str]:
        """For each sensor that gives no joint angles since it slipped or does not fit its placement, the reason."""
        return dict(self._joints.alignment.doubts)

    def faults(self) -> dict[str, dict[str, int]]:
        """For each sensor that has sent anything, how often each fault occurred."""
        return {
            name: dict(one.gate.faults if segment_of(name) in DEVICE_SENSORS else self._monitor.counts(name))
            for name, one in self._sensors.items()
        }

    def problems(self) -> dict[str, str]:
        """For each sensor that gives no phase at present because of a fault, the likely cause."""
        return {placement: sensor.problem for placement, sensor in self._sensors.items() if sensor.problem}

    def notes(self) -> dict[str, list[str]]:
        """For each sensor whose units or stamps are being repaired, or which is badly calibrated, what was found."""
        imus = [placement for placement in self._sensors if placement in self._estimators]
        return {placement: notes for placement in imus if (notes := self._monitor.notes(placement))}

    def _beliefs(self, heard: Sequence[str]) -> dict[str, Belief]:
        """The beliefs of those filters among the `heard` sensors that agree with the wearer's mode."""
        beliefs = {}
        for name in heard:
            sensor = self._sensors[name]
            follower = self._hips if self._hips and name == self._hips.lead else sensor.estimator
            if isinstance(follower, LimbEstimator | HipFollower) and same_group(sensor.mode, self.mode):
                beliefs[name] = follower.belief
        return beliefs

    def _doubt(self, heard: Sequence[str], beliefs: dict[str, Belief], chance: float) -> str:
        """Why the mode cannot be relied on, which has this `chance` by the filters. A foot's word needs no filter."""
        parts = set(map(segment_of, heard))
        self._sure_at = self.t if chance >= LEAST_CHANCE else self._sure_at
        if "foot" in parts or not beliefs:
            return ""
        if "shank" not in parts and not any(belief.knows_posture for belief in beliefs.values()):
            return POSTURE_UNKNOWN
        unsure = self.t - self._sure_at > ("shank" in parts) * _CHANGE_OF_GAIT_S
        return MODE_IN_DOUBT if unsure and self.mode not in ("", REST) else ""

    def _follow_hips(self, name: str, t: float, angle_rad: float, restarts: bool) -> list[ModeChange]:
        if not self._hips or not self._is_sending(self._hips.lead, t) or (restarts and name == self._hips.lead):
            self._hips = HipFollower(name, self._wearer)
            for side in SIDES:
                self._sensors.get(f"{side}_{HIP}", _Sensor()).mode = ""
        return self._hips.push(name, t, angle_rad)

    def _follow_imu(self, placement: str, sensor: _Sensor, checked: Checked) -> Findings:
        """Take a usable sample through the sensor's channel, and hand its segment's state to all that read it."""
        if (channel := sensor.channel) is None:
            channel = sensor.channel = Channel(placement, self._wearer, self._monitor.stride_check(placement))
        t, turns, jointed = checked.t, len(checked.readings) > 3, placement in self._jointed
        row = np.array([(t, *checked.readings)], float)
        channel.needs_segment = jointed or (placement == "waist" and self._hips is not None)
        findings = channel.push(ImuSeries(row[0, :1], row[:, 1:4], row[:, 4:] if turns else None), checked.restart)
        if findings.strides:
            self._monitor.add_strides(placement, findings.strides)
        if channel.segment and turns:
            if jointed:
                row = np.concatenate([row[0], channel.segment.ups[0]])
                self._joints.push(placement, row, findings.events, self.mode in ALIGNING_MODES)
            if placement == "waist" and self._hips:
                self._hips.push_waist(t, channel.segment.upward_m_s())
        if isinstance(channel.estimator, FootEstimator | LimbEstimator):
            motion = channel.estimator.motion()
            self._phases.sense(placement, t, motion, findings.events)
            self._body.sense(placement, t, motion)
        return findings

    def _push_device(self, side: str, kind: str, t: float, value: float) -> Update:
        if side not in SIDES:
            raise BadInput(f"the side must be left or right, not {side!r}")
        name = f"{side}_{kind}"
        sensor = self._sensors.get(name) or self._sensors.setdefault(name, _Sensor())
        flaw = sensor.gate.check(t, [value])
        if flaw in SampleGate.REFUSED:
            sensor.problem = explain(Fault.NO_READINGS) if sensor.gate.is_starved(t) else sensor.problem
            return Update()
        if flaw == SampleGate.CLOCK_RESET:
            self._start_clock()
        imus_t = max((one.heard_at for one in self._sensors.values() if one.estimator), default=-math.inf)
        if sensor.heard_at == -math.inf and imus_t > -math.inf and abs(t - imus_t) > OTHER_CLOCK_S:
            sensor.gate.faults["clock offset"] += 1
            sensor.problem = "its stamps are not on the IMUs' clock"
            return Update()
        if flaw or sensor.device is None:
            sensor.device = new_sensor(kind, side, self._wearer.mass_kg)
        sensor.problem, self.t = "", max(self.t, t)
        sensor.heard_at = self.t
        findings = Findings(sensor.device.push(t, value))
        findings.modes = self._follow_hips(name, t, value, bool(flaw)) if kind == HIP else []
        self._phases.sense(name, t, sensor.device.motion(), findings.events)
        for event in findings.events:
            start = self._contact_near(side, event.t - _LONGEST_STRIDE_S / 2, _LONGEST_STRIDE_S / 2 - SAME_CONTACT_S)
            measured = any(side_of(one) == side and self._is_sending(one, t) for one in self._estimators)
            if event.kind == INITIAL_CONTACT and start is not None and not measured:
                findings.strides.append(Stride(side, start, event.t))
        return self._accept(name, findings)

    def _contact_near(self, side: str, t: float, tolerance_s: float) -> float | None:
        """The latest accepted contact of that side within the tolerance of `t` [s]."""
        contacts = (one.t for one in reversed(self._recent_events) if one.side == side and one.kind == INITIAL_CONTACT)
        return next((contact for contact in contacts if abs(contact - t) <= tolerance_s), None)

    def _sensor_problem(self, sensed: set[str]) -> str:
        """Why a leg has lost its last sensor, given the sides that working ones are on."""
        for placement, sensor in self._sensors.items():
            side = side_of(placement)
            if side in SIDES and side not in sensed:
                return f"{placement}: {sensor.problem or 'the sensor is silent'}"
        if sensed.isdisjoint(SIDES):
            faulty = (f"{name}: {one.problem}" for name, one in self._sensors.items() if one.problem)
            on_leg = any(map(is_on_leg, self._sensors))
            return next(faulty, "the sensor's side is not known" if on_leg else NOTHING_ON_THE_LEGS)
        return ""

    def _follow_mode(self, placement: str, changes: Sequence[ModeChange]) -> list[ModeChange]:
        """Take a sensor's reports. Returns the change of the wearer's mode, if they or a silent sensor bring one."""
        if changes:
            self._sensors[placement].mode = changes[-1].mode
        reports = {name: one.mode for name, one in self._sensors.items() if self._is_sending(name, self.t)}
        evidence = reports, self.t < self._stepping_until
        if evidence == self._mode_evidence:
            return []
        self._mode_evidence, before, self.mode = evidence, self.mode, prevailing_mode(*evidence)
        began = changes[-1].t if changes and changes[-1].mode == self.mode else self.t
        return [ModeChange(began, self.mode, self.t)] if self.mode != before else []

    def _add_sensor(self, placement: str) -> _Sensor:
        if placement not in self._estimators:
            self._estimators[placement] = estimator_for(placement, self._wearer.foot_detector)
        self._jointed = sensors_of([*self._sensors, placement])
        return self._sensors.setdefault(placement, _Sensor())

    def _start_clock(self) -> None:
        self.t = self._sure_at = self._stepping_until = -math.inf
        self.in_contact: dict[str, bool] = {}
        self.mode = ""
        self._mode_evidence = {}, False
        self._fusion = Fusion(_SOURCES, self._is_sending)
        self._phases = PhaseTracker()
        self._hips = None
        self._body, self._joints = BodyPath(), JointTracker()
        self._recent_events: deque[Event] = deque(maxlen=16)
        for sensor in self._sensors.values():
            sensor.heard_at = -math.inf

    def _is_sending(self, placement: str, _t: float) -> bool:
        sensor = self._sensors.get(placement)
        return sensor is not None and self.t - sensor.heard_at <= LONGEST_DROPOUT_S

    def _accept(self, placement: str, findings: Findings) -> Update:
        update = Update(modes=self._follow_mode(placement, findings.modes))
        if not (findings.events or findings.strides or findings.moves):
            return update
        found: list[Finding] = [*findings.events, *findings.strides]
        fused = self._fusion.take((placement, item) for item in found)
        for event in fused.events:
            update.events.append(event)
            self._recent_events.append(event)
            self.in_contact[event.side] = event.kind == INITIAL_CONTACT
            self._phases.observe(event)
            if rank(placement) <= rank("foot"):
                self._stepping_until = event.t + (_DOUBLE_SUPPORT_S if event.kind == INITIAL_CONTACT else _SWING_S)
        for stride in fused.strides:
            # The contacts may have been timed by another sensor, such as a foot switch.
            start, end = (self._contact_near(stride.side, t, SAME_CONTACT_S) for t in (stride.t_start, stride.t_end))
            timed = replace(stride, t_start=start or stride.t_start, t_end=end or stride.t_end)
            columns = stride_columns(self._recent_events, [timed])
            update.strides.append({name: values[0].item() for name, values in columns.items()} | {"source": placement})
        for move in findings.moves:
            if accepted := self._fusion.take([(placement, move)]).moves:
                self.pose = advance(self.pose, accepted[0])
                update.poses.append(self.pose)
            self._body.close_stride(placement, move.turn_rad, self.pose if accepted else None)
        return update
