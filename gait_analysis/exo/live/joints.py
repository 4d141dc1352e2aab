"""The live joint references: a cycle played in step with each leg, scaled to the stride, inside the device's limits."""

import copy
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from gait_analysis.conventions import Array
from gait_analysis.core.compiled import kernel
from gait_analysis.core.cycle import LARGEST_SCALE, Cycle, amplitude_powers
from gait_analysis.core.modes import LEVEL, STAIR_MODES, STAND
from gait_analysis.errors import BadInput
from gait_analysis.exo.chair import from_rest_to_rest
from gait_analysis.exo.live.limits import LONGEST_TICK_S, DeviceJoints, Limiter
from gait_analysis.exo.live.seat import Progress, Seat

# A cycle is tabulated at this many phases, so that a tick only has to look its angles up.
SAMPLES = 1000
# The played phase closes its gap to the wearer's at this rate [1/s].
PHASE_GAIN = 12.0
# A joint closes its gap to the pattern at this rate [1/s], if the device's limits allow it.
POSITION_GAIN = 20.0
# In stance the pattern's amplitude grows or fades with this time constant.
EASING_S = 0.2
# In swing it does so faster, so that a first step clears the ground and a last one lands.
SWING_EASING_S = 0.04
# From this phase to the end of the cycle the pattern lifts the leg.
SWING_PHASE = 0.55
# The phase jumps over a gap larger than this share of a cycle, since playing through it would add a step.
LARGEST_LAG = 0.25
# Below this amplitude the joints are as good as upright, so their phase may jump to the wearer's.
UPRIGHT_SCALE = 0.02
# To catch up, the cycle is played at no more than this many times the wearer's cadence, and never backward.
FASTEST_PLAYBACK = 2.5
# A waiting leg keeps this rate [1/s], since a rate of 0 marks a leg that stands.
SLOWEST_PLAYBACK = 1e-6
HANDOVER_S = 0.15
"""The time constant with which the joints move over from one mode's angles to the next's."""


@dataclass(frozen=True)
class Pace:
    """How the wearer walks.

    Attributes:
        phases: Of the left and the right leg.
        rate: Strides a second; 0 in standing.
        stride_length: [m].
        leg_rates: The rate of each leg's phase [1/s], 0 for a leg that stands. None stands for `rate`.
        mode: The one to follow.
        chosen: Whether the user set it, so that a leg which bears the body may not be in it yet.
        progress: The wearer's share of a change of posture, if the tracker knows it.
    """

    phases: tuple[float, float]
    rate: float
    stride_length: float
    leg_rates: tuple[float, float] | None = None
    mode: str = LEVEL
    chosen: bool = False
    progress: float | None = None

    def after(self, ahead_s: float) -> "Pace":
        """The pace `ahead_s` [s] later, if each leg goes on as it does, but no faster than the cadence."""
        rates = self.leg_rates or (self.rate, self.rate)
        left, right = (phase + ahead_s * min(rate, self.rate) for phase, rate in zip(self.phases, rates, strict=True))
        return Pace((left, right), self.rate, self.stride_length, self.leg_rates, self.mode, self.chosen, self.progress)


STANDING = Pace((0.0, 0.5), 0.0, 0.0, mode=STAND)


class _Playback(NamedTuple):
    """Where one leg is in the cycle, how fast that is played [1/s], and at which share of its amplitude."""

    phase: float = 0.0
    rate: float = 0.0
    amplitude: float = 0.0

    def following(self, phase: float, rate: float, cadence: float, dt: float) -> "_Playback":
        """The playback after `dt` [s] of following a leg's `phase` and `rate`. It never runs ahead of that phase."""
        easing_s = SWING_EASING_S if (phase % 1 if rate else self.phase) > SWING_PHASE else EASING_S
        amplitude = self.amplitude + min(dt / easing_s, 1.0) * (bool(rate) - self.amplitude)
        if not rate:
            return _Playback(self.phase, 0.0, amplitude)
        lag = math.remainder(phase - self.phase, 1.0)
        if self.amplitude < UPRIGHT_SCALE or not self.rate or abs(lag) > LARGEST_LAG:
            return _Playback(phase % 1, cadence, amplitude)
        rate = min(cadence + PHASE_GAIN * (lag - cadence * dt), FASTEST_PLAYBACK * cadence, lag / dt)
        rate = max(rate, SLOWEST_PLAYBACK)
        return _Playback((self.phase + rate * dt) % 1, rate, amplitude)

    def coasting(self, dt: float) -> "_Playback":
        """The playback after `dt` [s] with no news of the leg. A swing goes on, but none begins."""
        phase = self.phase + self.rate * dt
        if self.phase <= SWING_PHASE < phase:
            return _Playback(self.phase, 0.0, self.amplitude)
        return _Playback(phase % 1, self.rate, self.amplitude)


@dataclass(frozen=True)
class Trajectory:
    """Joint references that end at rest: times from now [s], angles [rad] and velocities [rad/s], a row for each."""

    names: tuple[str, ...]
    t: Array
    position: Array
    velocity: Array


@kernel
def _play(table: Array, sides: Array, powers: Array, legs: Array) -> tuple[Array, Array]:
    """Each joint's angle and velocity. A row of `legs` has the phase, its rate, the amplitude and the scale."""
    angles, velocities = np.empty(len(sides)), np.empty(len(sides))
    for joint in range(len(sides)):
        leg = legs[sides[joint]]
        scale, place = leg[2] * leg[3] ** powers[joint], leg[0] * SAMPLES
        angle, slope = table[int(place) % SAMPLES, joint, 0], table[int(place) % SAMPLES, joint, 1]
        angles[joint], velocities[joint] = (
            scale * (angle + slope * (place - int(place)) / SAMPLES),
            scale * slope * leg[1],
        )
    return angles, velocities


class JointFollower:
    """Plays a cycle through a phase-locked loop for each leg, and tracks it with velocity feedforward.

    Its arrays are replaced and never changed, so that a shallow copy can run ahead.

    Args:
        device: The joints.
        cycle: Of level walking. `use` adds those of other modes.
        ramp_s: How long a hold takes to stop the joints [s].
        seat: The motions of sitting down and rising, if those are followed.
        finish_step: Whether a hold first takes a swinging leg to its contact.

    Attributes:
        position, velocity: Of the device's joints [rad, rad/s].
        progress: Through sitting down, sitting or rising; None while upright.
    """

    def __init__(
        self, device: DeviceJoints, cycle: Cycle, ramp_s: float, seat: Seat | None = None, finish_step: bool = False
    ) -> None:
        self._device, self._limiter, self._ramp_s = device, Limiter(device), ramp_s
        self._seat, self._finish_step = seat, finish_step
        self._gain = min(POSITION_GAIN, device.max_acceleration / device.max_speed)
        self._leg = np.array([0 if joint.startswith("left") else 1 for joint in device.joints])
        self._powers = amplitude_powers(device.joints)
        self._patterns: dict[str, tuple[Array, float]] = {}
        self._terrains: tuple[str, ...] = (LEVEL, LEVEL)
        self.use(cycle)
        self._changes = {
            mode: from_rest_to_rest(motion.select(device.joints) * device.sign)
            for mode, motion in (seat.motions if seat else {}).items()
        }
        self.progress: Progress | None = None
        self._pace, self._cadence = STANDING, 0.0
        self._legs: tuple[_Playback, ...] = (_Playback(), _Playback())
        self._stride_scales: tuple[float, ...] = (1.0, 1.0)
        self._ramp_left_s = 0.0
        self.position = np.clip(0.0, self._limiter.lower, self._limiter.upper)
        self.velocity = self._offset = np.zeros_like(self.position)
        # Loading the compiled loops takes a while, which must not fall into a live tick.
        self._limiter.move(self.position, *self._pattern_now(), LONGEST_TICK_S)

    def use(self, cycle: Cycle, mode: str = LEVEL) -> None:
        """Change the pattern of a `mode`. The references move over to it within the limits."""
        if missing := [joint for joint in self._device.joints if joint not in cycle.joints]:
            raise BadInput(f"the cycle lacks {', '.join(missing)}")
        angles = cycle.angles[:, [cycle.joints.index(joint) for joint in self._device.joints]] * self._device.sign
        angles[-1] = angles[0]
        spline = CubicSpline(np.linspace(0, 1, len(angles)), angles, bc_type="periodic")
        phase = np.arange(SAMPLES) / SAMPLES
        # Each joint is tabulated over its own leg's phase.
        table = np.dstack(
            [np.where(self._leg, spline(phase, order), spline(phase + cycle.left_contact, order)) for order in (0, 1)]
        )
        self._patterns[mode] = table, cycle.stride_length
        self._take_terrains(self._terrains)

    def _take_terrains(self, terrains: tuple[str, ...]) -> None:
        left, right = (self._patterns[terrain][0] for terrain in terrains)
        self._terrains, self._table = terrains, np.ascontiguousarray(np.where(self._leg[:, None], right, left))

    def follow(self, pace: Pace, dt: float) -> None:
        """Advance by `dt` [s], at the end of which the wearer is at `pace`."""
        self._pace, self._ramp_left_s, self._cadence = pace, self._ramp_s, pace.rate or self._cadence
        self._change_mode(pace, dt)
        legs = zip(self._legs, pace.phases, pace.leg_rates or (pace.rate, pace.rate), strict=True)
        self._legs = tuple(leg.following(phase, rate, pace.rate, dt) for leg, phase, rate in legs)
        if pace.rate:
            self._stride_scales = tuple(
                scale + min(dt / EASING_S, 1.0) * (terrain == pace.mode) * (self._scale_for(pace) - scale)
                for scale, terrain in zip(self._stride_scales, self._terrains, strict=True)
            )
        self._move(dt, 1.0)

    def _scale_for(self, pace: Pace) -> float:
        # A stair is as high and as deep as it is, whatever the tracker makes of the stride.
        if pace.mode in STAIR_MODES:
            return 1.0
        return min(pace.stride_length / self._patterns[pace.mode][1], LARGEST_SCALE)

    def hold(self, dt: float) -> None:
        """Advance by `dt` [s], slowing down along the cycle until the joints stand still where they are."""
        self._pace = STANDING
        if self._has_swing_to_finish():
            # Both legs go on at the last cadence, since the tracker's last rate may have been a wait or a spurt.
            self._legs = tuple(leg._replace(rate=leg.rate and self._cadence).coasting(dt) for leg in self._legs)
            self._move(dt, 1.0)
            return
        self._ramp_left_s = max(self._ramp_left_s - dt, 0.0)
        share = self._ramp_left_s / self._ramp_s
        self._legs = tuple(leg.coasting(share * dt) for leg in self._legs)
        self.progress = self.progress and self.progress.coasting(share * dt)
        self._move(dt, share)

    def _has_swing_to_finish(self) -> bool:
        return self._finish_step and any(leg.rate and leg.phase > SWING_PHASE for leg in self._legs)

    def _change_mode(self, pace: Pace, dt: float) -> None:
        """Where the pattern changes, the difference between the two is kept as an offset, which then fades."""
        terrains = self._terrains
        if pace.rate and terrains != (pace.mode, pace.mode):
            # A button must not bend the knee that bears the body, so each leg takes the user's terrain as it lifts.
            terrains = tuple(
                old if pace.chosen and leg.rate and leg.phase <= SWING_PHASE else pace.mode
                for old, leg in zip(terrains, self._legs, strict=True)
            )
        # A wearer who has walked off cannot wait for the references to rise at their own pace.
        seat = None if pace.rate else self._seat
        progress = seat.after(self.progress, pace.mode, pace.progress, dt) if seat else None
        if (terrains, progress and progress.motion) != (self._terrains, self.progress and self.progress.motion):
            before, _ = self._pattern_now()
            self._take_terrains(terrains)
            self.progress = progress
            self._offset = self._offset + before - self._pattern_now()[0]
        self.progress = progress

    def _pattern_now(self) -> tuple[Array, Array]:
        """The pattern's angles [rad] and velocities [rad/s]."""
        if self.progress:
            motion, share, share_rate = self.progress
            return self._changes[motion](share), share_rate * self._changes[motion](share, 1)
        legs = [(*leg, scale) for leg, scale in zip(self._legs, self._stride_scales, strict=True)]
        return _play(self._table, self._leg, self._powers, np.array(legs, float))

    def _move(self, dt: float, share: float) -> None:
        angle, velocity = self._pattern_now()
        if self._offset.any():
            self._offset = self._offset * math.exp(-share * dt / HANDOVER_S)
            angle, velocity = angle + self._offset, velocity - self._offset / HANDOVER_S
        wanted = share * (velocity + self._gain * (angle - self.position - self.velocity * dt))
        self.position, self.velocity = self._limiter.move(self.position, self.velocity, wanted, dt)

    def trajectory(self, horizon_s: float, holding: bool) -> Trajectory:
        """What follows if the wearer keeps the pace for `horizon_s` and the input then fails."""
        ahead, pace, dt = copy.copy(self), self._pace, LONGEST_TICK_S
        rows = []
        for tick in range(1, 1 if holding else round(horizon_s / dt) + 1):
            ahead.follow(pace.after(tick * dt), dt)
            rows.append((ahead.position, ahead.velocity))
        while not rows or ahead.velocity.any() or ahead._has_swing_to_finish():
            ahead.hold(dt)
            rows.append((ahead.position, ahead.velocity))
        position, velocity = np.array(rows).swapaxes(0, 1)
        return Trajectory(self._device.output_names, dt * np.arange(1, len(rows) + 1), position, velocity)
