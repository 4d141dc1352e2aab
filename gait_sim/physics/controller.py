"""The walker's controller: holds a pose, walks a gait or follows a passage, and gives the joint torques by LQR.

Errors are taken in the frame of a `MovingReference`. In a gait it follows the commanded speed and turn rate; otherwise
it is the frame of the plan that is followed. The capture point of a linear inverted pendulum, x + v √(h / g) with h
half the body's height, decides when a push calls for a step.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import GRAVITY, SIDES, Array
from gait_analysis.core import modes
from gait_sim.body.prosthesis import felt_joints
from gait_sim.physics.gait import RegulatedGait
from gait_sim.physics.gait_library import GaitLibrary
from gait_sim.physics.linearise import SIZE
from gait_sim.physics.moving_reference import MovingReference, clip
from gait_sim.physics.passages import CONTACTS, Passage, Stretch
from gait_sim.physics.route import Regulated, Route
from gait_sim.physics.standing import RegulatedPose
from gait_sim.physics.terrain import Terrain, slope_mode
from gait_sim.physics.world import SAMPLE_S

# The gait phase runs between these multiples of its nominal rate.
_CLOCK_RATES = (0.5, 2.0)
# A foot has landed above this load [BW]. Until then it reaches down at this speed, for this long at most.
_LANDED_BW = 0.03
_REACH_M_S = 0.2
_LONGEST_WAIT_S = 0.08
# The wearer of a powered leg waits as long for it to let go, until it bears less than this [BW].
_UNLOADED_BW = 0.12
# If the trailing foot lifts after this share of double support, the phase runs faster by this factor.
_LATE_TRANSFER = 0.6
_HURRY = 10.0
# Between these shares of a swing, a foot on the ground has neither left late nor landed early.
_MID_SWING = (0.15, 0.75)
# A foot that bears this much then has caught, and has not just scuffed [BW].
_CAUGHT_BW = 0.5
# A capture point this far from the standing pose calls for a step [m].
_STEP_OUT_M = 0.12
# A stop begins only while the capture point and the trailing foot are this near their places in the gait, as seen
# from the foot that has landed [m at the reference height].
_STEADY_M = 0.07
# After coming to a stand, the walker settles for this long before going on [s].
_SETTLING_S = 0.3
# A standing wearer learns a powered ankle's torque with this time constant [s].
_LEANING_S = 0.3


class Controller:
    """Starts out at the origin: standing, or on a seat of the height `seat_m`.

    Attributes:
        first_pose: The one in which it starts.
        next_library: Another for the same body, to take over at rest or in the middle of a gait's next swing.
    """

    def __init__(
        self, library: GaitLibrary, terrain: Terrain, variability: float, seed: int, seat_m: float | None = None
    ) -> None:
        self.next_library = library
        self._reference = MovingReference(terrain.slope_rad, variability, seed, bool(library.soles.body.prosthesis))
        self._route = Route(library, terrain, self._reference)
        self._loads_bw, self._waited_s, self._held_s = [0.5, 0.5], 0.0, _SETTLING_S
        self.first_pose = library.passages.seated(seat_m) if seat_m else library.standing(terrain.slope_rad)
        # It holds the pose if there is one, else follows the first stretch if there is one, and else walks the gait.
        self._pose: RegulatedPose | None = self.first_pose
        self._stretches = deque[Stretch]()
        self._gait = library.blend(library.plan.speed_m_s, terrain.slope_rad)
        self._progress = self._ankles_nm = self._lingered_s = 0.0
        self._practised = bool(felt_joints(library.plan.body))

    @property
    def library(self) -> GaitLibrary:
        """The gaits that it walks."""
        return self._route.library

    @property
    def standing(self) -> bool:
        """Whether the walker is at rest, on both feet or on the seat."""
        return self._pose is not None

    @property
    def mode(self) -> str:
        """What the walker is doing, as one of the locomotion modes."""
        if self._pose:
            return modes.SIT if self._pose.plan.seat else modes.STAND
        stretch = self._stretches[0] if self._stretches else None
        own = stretch and stretch.modes[int(self._progress) - stretch.motion.parts.first]
        return own or slope_mode(self._reference.slope_ahead)

    @property
    def speed_m_s(self) -> float:
        """The reference speed, on the way to the commanded one."""
        return self._reference.speed

    @property
    def pace_m_s(self) -> float:
        """The speed of the gait whose steps it takes. In a stop that is the gait which it has left."""
        stopping = self._stretches and self._stretches[0].motion.plan.task == "stop"
        return self._gait.speed_m_s if stopping else self.speed_m_s

    @property
    def progress(self) -> float | None:
        """Through the stride, from 0 to 4 as `Parts` counts it; None while the walker takes no steps."""
        if self._pose:
            return None
        return self._stretches[0].motion.parts.in_stride(self._progress) if self._stretches else self._progress

    @property
    def phase(self) -> float | None:
        """The share of the stride since right contact, by the controller's own clock; None without steps."""
        return None if (progress := self.progress) is None else self._phase(progress)

    @property
    def stumbling(self) -> bool:
        """Whether a foot that should be in mid-swing is bearing weight."""
        part, share = divmod(self.progress or 0.0, 1)
        return part % 2 == 1 and _MID_SWING[0] < share < _MID_SWING[1] and self._loads_bw[int(part) // 2] > _CAUGHT_BW

    @property
    def stride_s(self) -> float:
        """The nominal duration of a stride at the present speed."""
        return self._gait.stride_s

    @property
    def transition(self) -> Array:
        """That of `LinearDynamics`, for the present state."""
        if self._pose:
            return self._pose.transition
        return (self._stretches[0].motion if self._stretches else self._gait).transition(self._progress)

    def feel(self, slope: float, loads_bw: list[float]) -> None:
        """Take the `slope` [rad] of the ground underfoot, and the load on each of `SIDES` in body weights."""
        self._reference.ground_slope, self._loads_bw = slope, loads_bw

    def feel_ankles(self, torque_nm: float) -> None:
        """Take the dorsiflexing torque that powered ankles give unexpectedly. A standing wearer leans against it."""
        standing = self._pose and not self._pose.plan.seat
        self._ankles_nm += (torque_nm - self._ankles_nm) * SAMPLE_S / _LEANING_S if standing else -self._ankles_nm

    def command(self, speed_m_s: float | None, turn_rad_s: float) -> None:
        """Ask for a forward `speed_m_s`, or the plan's for None, and `turn_rad_s` to the left, as far as possible."""
        self._route.commanded = speed_m_s, turn_rad_s

    def foresee(self, commands: Sequence[tuple[float | None, float]]) -> list[Regulated]:
        """Prepare what these `commands` of speed and turn rate will have the walker follow from its first pose."""
        return self._route.foresee(self.first_pose, commands)

    def phases(self) -> dict[str, float | None]:
        """Each side's share of the stride since its contact, by the controller's own clock; None without steps."""
        if (now := self.phase) is None:
            return dict.fromkeys(SIDES)
        return {"left": (now - self._phase(CONTACTS["left"])) % 1, "right": now}

    def planned_motor_torques(self) -> Array | None:
        """What the device gives at each of `JOINTS` in the plan that is followed [N·m]; None in a gait."""
        if self._pose:
            return self._pose.plan.motor_torques(0.0)
        if not self._stretches:
            return None
        motion = self._stretches[0].motion
        return motion.plan.motor_torques(motion.parts.time_s(self._progress))

    def rates_on_stairs(self) -> Array | None:
        """The coordinates' rates in the plan that is followed; None unless that has a flight."""
        if not (self._stretches and (motion := self._stretches[0].motion).plan.flight):
            return None
        return motion.at(self._progress)[0][SIZE : 2 * SIZE]

    def torques(self, state: Array, unnoticed: Array | float = 0.0) -> Array:
        """The next sample's torques [N·m], from the `state` in the ground's frame less its `unnoticed` part."""
        local = self._reference.to_local(state) - unnoticed
        if self._pose:
            return self._hold(self._pose, local)
        return self._follow(self._stretches[0], local) if self._stretches else self._walk(local)

    def _phase(self, progress: float) -> float:
        if self._stretches and (motion := self._stretches[0].motion).plan.periodic:
            return motion.parts.time_s(progress) / motion.plan.duration_s
        return self._gait.phase(progress)

    def _hold(self, pose: RegulatedPose, local: Array) -> Array:
        reference, route = self._reference, self._route
        route.library, self._held_s = self.next_library, self._held_s + SAMPLE_S
        error, inputs = local - pose.row[: 2 * SIZE], reference.still_inputs(pose.plan.slope_rad, 0.0)
        if self._ankles_nm:
            # That torque tips the body as a horizontal gravity does.
            inputs = (*inputs[:-2], inputs[-2] + self._ankles_nm / (pose.plan.body.mass_kg * local[2]), inputs[-1])
        torques = pose.row[2 * SIZE :] - pose.gains[:-1] @ np.concatenate([error, inputs])
        capture = self._capture_point(local) - pose.com - self._lean(local, pose.plan.slope_rad)
        if math.hypot(*capture) > _STEP_OUT_M and not pose.plan.seat:
            reference.shift(*pose.row[:2])
            # The slowest gait takes over, halfway through the transfer to the foot on that side.
            self._pose, self._progress = None, CONTACTS["right" if capture[1] < 0 else "left"] + 0.5
        elif route.going and self._held_s >= _SETTLING_S:
            self._begin(route.from_rest(pose, self._footprints(local)))
        return torques

    def _walk(self, local: Array) -> Array:
        reference, route, progress = self._reference, self._route, self._progress
        blend = self._gait = self.library.blend(reference.speed, reference.slope_ahead)
        row, gains = blend.at(progress)
        error = local - row[: 2 * SIZE]
        error[0], error[1] = reference.saturate_error(error.item(0), error.item(1))
        inputs = reference.exogenous_inputs(blend.speed_m_s, blend.slope_rad, self._waited_s * _REACH_M_S)
        correction = gains @ np.concatenate([error, inputs])
        self._progress = self._advanced(correction.item(-1), blend.part_s(progress), stepping=True) % 4
        if progress % 1 < 0.5 <= self._progress % 1:
            if int(progress) % 2:
                route.library = self.next_library
            else:
                reference.vary()
        reference.advance(*route.pace())
        if int(progress) % 2 and not int(self._progress) % 2:
            local[:2] = row[:2] + error[:2]
            self._consider_leaving(local)
        return row[2 * SIZE :] - correction[:-1]

    def _follow(self, stretch: Stretch, local: Array) -> Array:
        reference, motion, progress = self._reference, stretch.motion, self._progress
        row, gains = motion.at(progress)
        error, on_stairs = local - row[: 2 * SIZE], bool(motion.plan.flight)
        # A flight fixes the feet's places along x, but is wide enough for a step to the side.
        forward, left = reference.drag(0.0 if on_stairs else float(error[0]), float(error[1]))
        error[:2] = error[0] if on_stairs else forward, left
        inputs = reference.still_inputs(motion.plan.slope_rad, self._waited_s * _REACH_M_S)
        correction = gains @ np.concatenate([error, inputs])
        stepping = self.progress is not None
        self._progress = self._advanced(correction.item(-1), motion.parts.part_s(progress), stepping)
        turns = stepping and not on_stairs and motion.plan.task != "stop"
        reference.turn_about(float(row[0]), float(row[1]), self._route.turn() if turns else 0.0)
        if self._progress >= stretch.end:
            self._end(stretch, local)
        return row[2 * SIZE :] - correction[:-1]

    def _advanced(self, slowing: float, part_s: float, stepping: bool) -> float:
        """The next progress. While `stepping` it waits for a foot that lands late, and hurries if one lifts early."""
        step = clip(1 - slowing, *_CLOCK_RATES) * SAMPLE_S / part_s
        part, share = divmod(self._progress, 1)
        in_the_air = stepping and self._loads_bw[int(part) % 4 // 2] < _LANDED_BW
        if in_the_air and part % 2 and share + step >= 1 and self._waited_s < _LONGEST_WAIT_S:
            self._waited_s += SAMPLE_S
            return self._progress
        held_down = stepping and self._practised and self._loads_bw[int(part) % 4 // 2] > _UNLOADED_BW
        if held_down and not part % 2 and share + step >= 1 and self._lingered_s < _LONGEST_WAIT_S:
            self._lingered_s += SAMPLE_S
            return self._progress
        self._waited_s = self._lingered_s = 0.0
        lifted_early = in_the_air and not part % 2 and share > _LATE_TRANSFER
        return min(self._progress + _HURRY * step, part + 1) if lifted_early else self._progress + step

    def _capture_point(self, state: Array) -> Array:
        soles = self.library.soles
        com = pin.centerOfMass(soles.model, soles.data, state[:SIZE], state[SIZE : 2 * SIZE], False)
        return (com + soles.data.vcom[0] * math.sqrt(soles.body.height_m / 2 / GRAVITY))[:2]

    def _lean(self, local: Array, plan_slope: float) -> Array:
        """How far the COM leans uphill [m], where the ground slopes otherwise than in the plan."""
        return -np.array(self._reference.still_inputs(plan_slope, 0.0)[-2:]) / GRAVITY * local[2]

    def _footprints(self, local: Array) -> Array:
        """In the ground's frame, for the state `local`."""
        return np.array([self._reference.to_ground(*one) for one in self.library.soles.footprints(local[:SIZE])])

    def _consider_leaving(self, local: Array) -> None:
        """A foot has just landed in a gait."""
        reference, contact = self._reference, int(self._progress)
        side = "right" if contact == CONTACTS["right"] else "left"
        soles, gait = self.library.soles, self.library.nearest(reference.speed, reference.slope_ahead)
        real, planned = (
            np.vstack([soles.footprints(state[:SIZE]), self._capture_point(state)])
            for state in (local, gait.at(contact)[0])
        )
        planned[-1] += self._lean(local, gait.slope_rad)
        missed = (real - planned)[SIDES.index(side)]
        steady = np.linalg.norm(real - planned - missed, axis=1).max() < _STEADY_M * soles.body.scale
        if passage := self._route.at_contact(side, self._footprints(local), steady):
            # The passage's frame goes where its plan has that foot in its real place.
            reference.shift(*(missed - gait.anchor(contact)).tolist())
            self._begin(passage, pivot=gait.anchor(contact))

    def _begin(self, passage: Passage, pivot: Array | None = None) -> None:
        """The reference is the frame of the `passage`. To face a flight, it turns about a `pivot` in that frame."""
        self._passage, self._pose, self._stretches = passage, None, deque(passage.stretches)
        self._progress = passage.stretches[0].start + (0.0 if pivot is None else self._progress % 1)
        if isinstance(passage.arrival, RegulatedGait):
            self._gait = passage.arrival
        self._reference.halt(passage.arrival.plan.speed_m_s)
        if passage.origin_m is not None:
            self._reference.square_up(passage.origin_m, np.zeros(2) if pivot is None else pivot)

    def _end(self, stretch: Stretch, local: Array) -> None:
        reference, arrival, beyond = self._reference, self._passage.arrival, self._progress - stretch.end
        reference.shift(*stretch.shift_m.tolist())
        self._stretches.popleft()
        if self._stretches:
            self._progress = self._stretches[0].start + beyond
        elif isinstance(arrival, RegulatedGait):
            reference.shift(*arrival.anchor(self._passage.enters).tolist())
            self._progress = self._passage.enters + beyond
        else:
            # The pose's frame goes where the feet have come to stand.
            real, planned = (self.library.soles.footprints(state[:SIZE]) for state in (local, arrival.row))
            reference.shift(*((real - planned).mean(axis=0) - stretch.shift_m[:2]).tolist())
            self._pose, self._held_s, reference.speed, reference.turn = arrival, 0.0, 0.0, 0.0
