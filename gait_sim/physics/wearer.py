"""How the walker meets a device's torque: by giving way to it, or as to a disturbance that is learnt over strides."""

import numpy as np

from gait_analysis.conventions import JOINTS, Array
from gait_analysis.core.compiled import inner, kernel
from gait_analysis.core.modes import STAIR_MODES
from gait_sim.body import Body
from gait_sim.physics.controller import Controller
from gait_sim.physics.linearise import SIZE
from gait_sim.physics.world import SAMPLE_S

WEARERS = ("yielding", "reactive")
# The time constant with which an adapted wearer's torque gives way to the device's [s].
_SLACKING_S = 0.04
# About the delay of a reflex that passes through the brain [s].
REACTION_S = 0.1
# Of the muscles as they are, before any reaction [N·m/rad per kg at the reference height], and damping over that.
_STIFFNESS = {"hip_flexion": 1.0, "hip_adduction": 1.0, "knee_flexion": 0.7, "ankle_dorsiflexion": 0.7}
_DAMPING_S = 0.02
# An active muscle is stiffer, by this much for each unit of its torque [1/rad].
_STIFFENING = 4.0
# It is at most this many times as stiff as a relaxed one.
_STIFFEST = 8.0
# The wearer remembers the device's torque at this many phases of the stride.
_PHASES = 40
# In each stride, the expected torque moves this share of the way to the felt one.
_LEARNT_PER_STRIDE = 0.25
# The time constant of that learning while the wearer stands [s].
_LEARNING_IN_STANDING_S = 2.0
# Below this speed, what was learnt in walking does not apply.
_SHUFFLING_M_S = 0.3
# Above this speed it applies in full.
_WALKING_M_S = 0.8
_BASE = SIZE - len(JOINTS)


class YieldingWearer:
    """A fully adapted person: their own torque drops by the device's, with a short lag (slacking).

    There is no lag if the device's torque is `foreseen`, as that of the plan is.
    """

    def __init__(self, controller: Controller, foreseen: bool = False) -> None:
        self._following = 1.0 if foreseen else SAMPLE_S / _SLACKING_S
        self._controller, self._slack = controller, np.zeros(len(JOINTS))

    def torques(self, state: Array, assistance: Array, outside: Array | None) -> Array:
        """The muscles' torques [N·m] for the next sample.

        Args:
            state: In the ground's frame.
            assistance: The device's torque at each of `JOINTS` that has muscles [N·m].
            outside: The generalised forces of a push or a trip, if there is one.
        """
        self._slack += (assistance - self._slack) * self._following
        return self._controller.torques(state) - self._slack


class ReactiveWearer:
    """A person who notices an unexpected force after `REACTION_S`, and learns one that returns with each stride.

    Their regulator acts on a prediction of the state, as with a forward model of their own body (a Smith predictor).
    That model is exact but for the unexpected forces of the last `REACTION_S`. What those did is found by the
    linearised dynamics, hidden from the regulator, and met by the muscles' own stiffness alone.
    """

    def __init__(self, controller: Controller, body: Body) -> None:
        self._controller = controller
        stiffness = [
            _STIFFNESS.get(name.partition("_")[2], 0) * (name not in body.prosthetic_joints) for name in JOINTS
        ]
        self._stiffness = body.mass_kg * body.scale * np.array(stiffness)
        # A column for each recent sample: the effect of its unexpected force on the present state.
        self._effects: Array = np.zeros((2 * SIZE, round(REACTION_S / SAMPLE_S)))
        self._oldest = 0
        self._unnoticed, self._nothing_outside = np.zeros(2 * SIZE), np.zeros(SIZE)
        self._in_standing = np.zeros(len(JOINTS))
        # By phase, for shuffling and for walking. People know when they are on stairs, and learn anew there.
        self._expected = np.zeros((_PHASES, 2, len(JOINTS)))
        self._on_stairs = {mode: np.zeros_like(self._expected) for mode in STAIR_MODES}
        self._recalled = np.zeros(len(JOINTS))
        # Meeting nothing compiles the loops now, and not at the first step of a run in real time.
        _recall_and_learn(self._expected, 0.0, 0.0, self._in_standing, 0.0, self._recalled)
        self._meet(np.zeros(len(JOINTS)), self._in_standing, self._in_standing, self._nothing_outside)

    def torques(self, state: Array, assistance: Array, outside: Array | None) -> Array:
        """As `YieldingWearer.torques`."""
        expected = self._expect(assistance)
        torques = self._controller.torques(state, self._unnoticed)
        self._meet(torques, assistance, expected, self._nothing_outside if outside is None else outside)
        self._oldest = (self._oldest + 1) % self._effects.shape[1]
        return torques

    def _meet(self, torques: Array, felt: Array, expected: Array, outside: Array) -> None:
        transition = self._controller.transition
        self._effects = transition[:, : 2 * SIZE] @ self._effects
        _resist(
            transition, self._stiffness, felt, expected, outside, self._oldest, self._effects, self._unnoticed, torques
        )

    def _expect(self, felt: Array) -> Array:
        """The torque that earlier strides taught for this phase. The `felt` one then teaches the next."""
        if (phase := self._controller.phase) is None:
            self._in_standing += (felt - self._in_standing) * (SAMPLE_S / _LEARNING_IN_STANDING_S)
            return self._in_standing
        walking = min(max((self._controller.pace_m_s - _SHUFFLING_M_S) / (_WALKING_M_S - _SHUFFLING_M_S), 0.0), 1.0)
        rate = _LEARNT_PER_STRIDE * _PHASES * SAMPLE_S / self._controller.stride_s
        table = self._on_stairs.get(self._controller.mode, self._expected)
        _recall_and_learn(table, phase, walking, felt, rate, self._recalled)
        return self._recalled


@kernel
def _resist(
    transition: Array,
    relaxed: Array,
    felt: Array,
    expected: Array,
    outside: Array,
    oldest: int,
    effects: Array,
    unnoticed: Array,
    torques: Array,
) -> None:
    """Let the muscles' stiffness act for one sample. The last three arguments are changed in place.

    Args:
        transition: That of `LinearDynamics`.
        relaxed: Each joint's stiffness without any torque [N·m/rad].
        felt, expected: The device's torques [N·m].
        outside: The generalised forces of a push or a trip.
        oldest: The column of the `effects` that is noticed now, and takes this sample's unexpected force instead.
        effects: Those on the next state if the muscles did not resist; and afterwards, as they do.
        unnoticed: Becomes the sum of the `effects`.
        torques: The regulator's [N·m]; and afterwards, the muscles'.
    """
    for joint in range(len(torques)):
        torques[joint] -= expected[joint]
    joints = [joint for joint in range(len(relaxed)) if relaxed[joint]]
    count, columns, by_torque = len(joints), effects.shape[1], transition[:, 2 * SIZE + _BASE :]
    # The resistance r is implicit in the next state, since a stiff ankle on a foot in the air would be unstable
    # otherwise. With the muscles' law K and the torques' effect B, it solves (I + K B) r = −K effects.
    system = np.empty((count, count + columns))
    for row, joint in enumerate(joints):
        stiffness = min(relaxed[joint] + _STIFFENING * abs(torques[joint]), _STIFFEST * relaxed[joint])
        angle, rate = _BASE + joint, SIZE + _BASE + joint
        for column, other in enumerate(joints):
            system[row, column] = stiffness * (by_torque[angle, other] + _DAMPING_S * by_torque[rate, other])
        system[row, row] += 1
        for column in range(columns):
            system[row, count + column] = -stiffness * (effects[angle, column] + _DAMPING_S * effects[rate, column])
    _eliminate(system)
    for row, joint in enumerate(joints):
        for column in range(columns):
            torques[joint] += system[row, count + column]
    for state in range(2 * SIZE):
        for row, joint in enumerate(joints):
            per_torque = by_torque[state, joint]
            for column in range(columns):
                effects[state, column] += per_torque * system[row, count + column]
        newest = total = 0.0
        for force in range(SIZE):
            surprise = felt[force - _BASE] - expected[force - _BASE] if force >= _BASE else 0.0
            newest += transition[state, 2 * SIZE + force] * (outside[force] + surprise)
        effects[state, oldest] = newest
        for column in range(columns):
            total += effects[state, column]
        unnoticed[state] = total


@inner
def _eliminate(system: Array) -> None:
    """Turn [A b] into [I A⁻¹b] by Gauss-Jordan. The identity plus a stiffness times a compliance needs no pivoting."""
    for pivot in range(len(system)):
        scale = 1 / system[pivot, pivot]
        for column in range(system.shape[1]):
            system[pivot, column] *= scale
        for row in range(len(system)):
            factor = system[row, pivot] if row != pivot else 0.0
            for column in range(system.shape[1]):
                system[row, column] -= factor * system[pivot, column]


@kernel
def _recall_and_learn(table: Array, phase: float, walking: float, felt: Array, rate: float, expected: Array) -> None:
    """Fill in the `expected` torque from the `table` by `phase` and pace, and move its entries toward the `felt`."""
    row, later = int(phase * _PHASES), phase * _PHASES % 1
    for joint in range(len(felt)):
        expected[joint] = 0.0
        for learning in (False, True):
            for step in range(2):
                for pace in range(2):
                    weight = (later if step else 1 - later) * (walking if pace else 1 - walking)
                    entry = (row + step) % _PHASES, pace, joint
                    if learning:
                        table[entry] += weight * rate * (felt[joint] - expected[joint])
                    else:
                        expected[joint] += weight * table[entry]
