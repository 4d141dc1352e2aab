"""The live reference generator: observations in at any time, references out at the controller's rate."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.cycle import Cycle, CycleTable
from gait_analysis.core.modes import LEVEL, STAND, TERRAINS
from gait_analysis.core.phases import Pose
from gait_analysis.errors import BadInput, require_range
from gait_analysis.exo.live.balance import (
    PREVIEW_S,
    at_rest,
    come_to_rest,
    glide,
    predict_footsteps,
    toward,
    walk_on,
)
from gait_analysis.exo.live.choice import CHAIR_MODES, ModeChoice
from gait_analysis.exo.live.heights import Heights
from gait_analysis.exo.live.joints import JointFollower, Trajectory
from gait_analysis.exo.live.limits import LONGEST_TICK_S, DeviceJoints
from gait_analysis.exo.live.repertoire import Repertoire, playable
from gait_analysis.exo.live.stream import TrajectoryStream
from gait_analysis.exo.live.wearer import ASSUMED, ROUGH, Footprint, WearerObserver
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.stability import capture_point
from gait_analysis.exo.zmp import heel_to_toe_zmp

REPLAN_S = 0.1
# After a longer gap between calls, the joints go on from where they were.
LONGEST_GAP_S = 0.1
TRAJECTORY_S = 0.4
# Through a hold of up to this long, the wearer is taken to have walked on.
BRIDGED_S = 1.0
WALKING, STANDING_STILL, HOLDING = "walking", "standing", "holding"
SEATED = "seated"
_LEG_JOINTS = ("hip", "knee", "ankle")


@dataclass(frozen=True)
class Reference:
    """The references at time `t` [s]. `zmp`, `com` and `com_velocity` are x, y, z in the odometry frame [m, m/s].

    Attributes:
        state: `walking`, `standing` or `holding`; or `seated`, from the start of sitting down to the end of rising.
        problem: Why the references hold; empty while they are valid.
        joint_position: [rad], in the order and with the signs of the `DeviceJoints`.
        joint_velocity: [rad/s].
        stride_source: Where the stride length comes from, and with it the distance covered: `measured`, `rough` from
            a thigh's angle, or `assumed` to be the usual one whatever the wearer does.
        mode: The one that is being followed; empty in a hold.
    """

    t: float
    state: str
    problem: str
    zmp: Array
    com: Array
    com_velocity: Array
    joint_position: Array
    joint_velocity: Array
    stride_source: str = ASSUMED
    mode: str = ""

    @property
    def valid(self) -> bool:
        """Whether the references follow the wearer. If not, `problem` says why."""
        return not self.problem


class LiveReferences:
    """Follows a wearer's phase, cadence and stride length. Call `step` at every tick, on the observations' clock.

    An implausible observation raises nothing: the next `step` holds, and names it in `Reference.problem`.

    Args:
        height_m: The wearer's height [m].
        device: The joints to drive; by default hips, knees and ankles in the sagittal plane.
        timeout_s: The references hold after this long without a new phase [s].
        max_latency_s: They also hold when the phase's time is further than this from the tick's [s].
        ramp_s: How long the joints take to come to a hold [s].
        modes: Those that the device may follow, of `level`, `ramp_up`, `ramp_down`, `stairs_up`, `stairs_down`, `sit`,
            `sit_to_stand` and `stand_to_sit`. It holds in any other, and may always `stand`. By default it follows
            level walking, and takes a ramp for that.
        table: The wearer's own motions, in place of the generic body's.
        finish_step: Whether a hold first takes a swinging leg to its contact, at the last cadence.

    Attributes:
        warnings: One for each mode whose motion the device's limits cut short.

    Raises:
        BadInput: The height is not a person's, one of the times is outside 0.01 to 5 s, or a mode has no motion.
    """

    def __init__(
        self,
        height_m: float,
        device: DeviceJoints | None = None,
        *,
        timeout_s: float = 0.08,
        max_latency_s: float = 0.25,
        ramp_s: float = 0.3,
        modes: Collection[str] | None = None,
        table: CycleTable | None = None,
        finish_step: bool = False,
    ) -> None:
        for name, value in (("timeout_s", timeout_s), ("max_latency_s", max_latency_s), ("ramp_s", ramp_s)):
            require_range(name, value, 0.01, 5, "s")
        self._size = Proportions.of_height(height_m)
        device = device or DeviceJoints()
        parts = {tuple(joint.split("_")[:2]) for joint in device.joints}
        driven = [side for side in SIDES if any((side, joint) in parts for joint in _LEG_JOINTS)]
        self._choice = ModeChoice(modes)
        motions = Repertoire(self._choice.allowed, table, self._size)
        self.warnings = motions.out_of_range(device)
        self._seat = motions.seat
        self._joints = JointFollower(device, motions.level, ramp_s, motions.seat, finish_step)
        for mode, motion in motions.climbs.items():
            self._joints.use(playable(motion), mode)
        strides = {mode: (float(one.advance_m[0]), float(one.advance_m[2])) for mode, one in motions.climbs.items()}
        self._new_wearer = partial(WearerObserver, self._size, timeout_s, max_latency_s, driven, self._choice, strides)
        self._wearer = self._new_wearer()
        self._stream = TrajectoryStream(device)
        self._cart = at_rest(np.zeros(2))
        self._motion = come_to_rest(self._cart, 0.0, np.zeros(2), self._size)
        self._cart = self._motion.at(0.0)
        # References for level ground alone keep their heights, and save the time.
        self._heights = Heights(self._size) if motions.climbs else None
        self._state, self._gliding = HOLDING, False
        self._planning: Iterator[None] = iter(())
        self._observed = self._waited = False
        self._now = self._replan_at = -math.inf

    def set_mode(self, mode: str | None) -> None:
        """Follow the user's `mode` and not the tracker's, as with a device's button. None hands back to the tracker.

        A terrain applies to every stride from then on. Any other mode applies while the wearer takes no stride, and
        the first stride ends it. Neither lifts a hold for a failed sensor, or for a mode such as running.

        Raises:
            BadInput: It is not one of `modes`.
        """
        self._choice.choose(mode)

    def observe_phase(self, t: float, legs: Mapping[str, tuple[float, float]]) -> None:
        """Take the gait phase of one leg or both.

        Args:
            t: The time that the phases are for [s].
            legs: For `left`, `right` or both, the phase (0 to 1 from initial contact) and its rate [1/s], 0 when
                standing. A side that was given once must be given every time. `GaitTracker.phases` gives these
                with its reason for a hold, its confidence, the wearer's present pose and a thigh's rough stride
                length, which all take effect.
        """
        self._wearer.observe_phase(t, legs)
        self._observed = True

    def observe_stride(self, length_m: float) -> None:
        """Take the length of the latest stride [m]. One of over twice the usual length makes the references hold."""
        self._wearer.observe_stride(length_m)

    def observe_pose(self, t: float, x: float, y: float, heading: float, z: float = 0.0) -> None:
        """Take the wearer's odometry. Without any, the walk is taken to run along +x.

        Args:
            t: The time that the pose is for [s].
            x: In the odometry frame [m].
            y: Likewise, to the left of x.
            heading: Anticlockwise from x, seen from above [rad].
            z: The ground's height [m], for references that follow ramps or stairs. Exactly 0 stands for not
                measured, and they then climb as the table's strides do.
        """
        self._wearer.observe_pose(t, x, y, heading, z)

    def observe_body(self, pose: Pose) -> None:
        """Take the wearer's present pose, which carries the odometry on between strides. `Phases` bring their own."""
        self._wearer.observe_body(pose)

    def use_cycle(self, cycle: Cycle, mode: str = LEVEL) -> None:
        """Repeat this stride's joint angles instead of the cycle table's.

        Args:
            cycle: Angles with our joint names and signs, not the device's.
            mode: The terrain that it is for.

        Raises:
            BadInput: The cycle lacks one of the device's joints, or the mode is no terrain.
        """
        if mode not in TERRAINS:
            raise BadInput(f"a cycle is for one of {', '.join(TERRAINS)}, not {mode!r:.40}")
        self._joints.use(cycle, mode)

    def step(self, t: float) -> Reference:
        """Advance to `t` [s], and give the references at that time.

        A time before the last one forgets all observations, so the references hold until new ones come.

        Raises:
            BadInput: The time is not finite.
        """
        if not math.isfinite(t):
            raise BadInput(f"the time must be finite, not {t}")
        restarted = t < self._now
        if restarted:
            self._wearer = self._new_wearer()
        else:
            self._cart = self._motion.at(t)
        elapsed, self._now = min(t - self._now, LONGEST_GAP_S), t
        if self._heights:
            self._heights.advance(t, restarted)
        restarted |= self._anchor()
        wearer, joints = self._wearer, self._joints
        problem = wearer.problem(t)
        seated = joints.progress or wearer.mode in CHAIR_MODES
        state = HOLDING if problem else WALKING if wearer.rate else SEATED if seated else STANDING_STILL
        if state != WALKING:
            # Through a short hold the wearer has probably walked on; through a long one the odometry has not.
            wearer.path.rest(t - BRIDGED_S if wearer.rate else t)
        changed = state != self._state or restarted
        if changed or (t >= self._replan_at and (state != HOLDING or self._gliding)):
            self._planning = self._replan(state, self._state)
            self._state, self._replan_at = state, t + REPLAN_S
        self._plan_on(changed or elapsed > LONGEST_TICK_S, elapsed)
        self._move_joints(elapsed)
        zmp, com, com_velocity = self._points()
        mode = "" if problem else joints.progress.mode if joints.progress else wearer.mode if wearer.rate else STAND
        state = STANDING_STILL if mode == STAND else state
        angles, rates = joints.position.copy(), joints.velocity.copy()
        return Reference(t, state, problem, zmp, com, com_velocity, angles, rates, wearer.stride_source, mode)

    def _anchor(self) -> bool:
        """Start again from the odometry if that is far away, and say so."""
        wearer, heights = self._wearer, self._heights
        anchor = wearer.new_anchor(self._now, self._cart.com, heights.ground_m if heights else 0.0)
        if anchor is not None:
            self._cart = at_rest(anchor)
            self._heights = heights and Heights(self._size, self._now, wearer.ground_m)
        return anchor is not None

    def _points(self) -> Array:
        """The ZMP, the COM and its velocity, as rows of x, y and z."""
        points = np.zeros((3, 3))
        points[:, :2] = self._cart.zmp, self._cart.com, self._cart.com_velocity
        if self._heights:
            points[:, 2] = self._heights.raised()
        points[1, 2] += self._size.com_height
        return points + self._seat.added() if self._seat else points

    def preview(self, ahead_s: ArrayLike) -> Array:
        """The planned COM after the last `step`.

        Args:
            ahead_s: One time or n times after that step [s]. They are clipped to 0 to 1 s.

        Returns:
            x, y, z in the odometry frame [m], shape (n, 3).
        """
        ahead = np.clip(np.atleast_1d(ahead_s), 0, PREVIEW_S)
        com = np.column_stack([self._motion.at(self._now + ahead).com, np.full(len(ahead), self._size.com_height)])
        if self._heights:
            com[:, 2] += self._heights.raised_at(self._now + ahead)
        if self._seat:
            com += self._seat.departures(self._joints.progress, self._wearer.path.last[3], ahead)
        return com

    def trajectory(self) -> Trajectory:
        """The joints from the last step on: a short preview and then a ramp to rest, in case no other follows.

        Each continues the one before, so send every one that you ask for.

        Returns:
            Angles [rad] and velocities [rad/s] with the device's names and signs, every 25 ms. The first point comes
            as late as a joint_trajectory_controller needs to reach it within the limits.
        """
        joints = self._joints
        wanted = joints.trajectory(TRAJECTORY_S, self._state == HOLDING)
        now = self._now if math.isfinite(self._now) else 0.0
        return self._stream.join(now, np.array([joints.position, joints.velocity]), wanted)

    def new_footprints(self) -> list[Footprint]:
        """The wearer's steps that have become known since the last call, oldest first [s, m, rad]."""
        return self._wearer.new_footprints()

    def _plan_on(self, at_once: bool, elapsed: float) -> None:
        """Take the plan's next stage, or all of them. In a fast loop, a tick with new samples leaves it to the next."""
        # After the wait, all stages must still fit in before the next plan begins.
        has_time = self._replan_at - self._now > 3 * LONGEST_TICK_S and elapsed < LONGEST_TICK_S / 2
        self._waited, self._observed = has_time and self._observed and not (self._waited or at_once), False
        for _ in () if self._waited else self._planning:
            if not at_once:
                break

    def _replan(self, state: str, before: str) -> Iterator[None]:
        """Make a new plan from the present state. A fast loop takes one stage in each tick, to keep its ticks even."""
        now, cart, wearer, size = self._now, self._cart, self._wearer, self._size
        capture = capture_point(cart.com, cart.com_velocity, size.com_height)
        if not wearer.path.measured and wearer.stride_source != ROUGH and before == WALKING:
            reached = wearer.path.at(np.array([now]), wearer.speed)[0, 0] if state == WALKING else capture[0]
            wearer.path.add(now, reached, 0.0, 0.0)
        self._gliding = state == HOLDING and wearer.is_located(now)
        heights = self._heights
        ground_m = heights.within_reach(wearer.ground_m) if heights else 0.0
        if state == WALKING:
            steps = predict_footsteps(wearer, now, cart.com, size, ground_m if heights else None)
            yield
            target = heel_to_toe_zmp(steps, size.foot_length)
            yield
            self._motion = walk_on(self._cart, self._now, target, size)
            if heights:
                yield
                heights.walk(steps)
            return
        if heights:
            heights.rest(ground_m if state != HOLDING or self._gliding else None)
        if self._gliding:
            self._motion = glide(cart, now, wearer, size)
        else:
            place = capture if state == HOLDING else toward(np.array(wearer.path.last[1:3]), cart.com)
            self._motion = come_to_rest(cart, now, place, size)

    def _move_joints(self, elapsed: float) -> None:
        wearer = self._wearer
        ticks = math.ceil(elapsed / LONGEST_TICK_S)
        for left in reversed(range(ticks)):
            dt = elapsed / ticks
            if self._state == HOLDING:
                self._joints.hold(dt)
            else:
                self._joints.follow(wearer.pace_at(self._now - left * dt), dt)
            if self._seat:
                self._seat.move(self._joints.progress, wearer.path.last[3], dt)
