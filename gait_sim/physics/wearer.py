"""How the walker meets a device's torque: by giving way to it, or as to a disturbance that is learnt over strides."""

import numpy as np
from scipy.linalg.lapack import dgesv

from gait_analysis.conventions import JOINTS, Array
from gait_analysis.core.compiled import kernel
from gait_sim.body import Body
from gait_sim.physics.controller import Controller
from gait_sim.physics.linearise import SIZE
from gait_sim.physics.world import SAMPLE_S

WEARERS = ("yielding", "reactive")
_SLACKING_S = 0.04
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
_LEARNING_IN_STANDING_S = 2.0
# Below this speed, what was learnt in walking does not apply.
_SHUFFLING_M_S = 0.3
# Above this speed it applies in full.
_WALKING_M_S = 0.8
_BASE = SIZE - len(JOINTS)
_IDENTITY = np.eye(len(JOINTS))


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
        self._in_standing = np.zeros(len(JOINTS))
        # By phase, for shuffling and for walking.
        self._expected = np.zeros((_PHASES, 2, len(JOINTS)))
        # Learning nothing compiles the loop now, and not at the first step of a run in real time.
        _recall_and_learn(self._expected, 0.0, 0.0, self._in_standing, 0.0)

    def torques(self, state: Array, assistance: Array, outside: Array | None) -> Array:
        """As `YieldingWearer.torques`."""
        effects, expected = self._effects, self._expect(assistance)
        planned = self._controller.torques(state, effects.sum(axis=1))
        transition, unexpected = self._controller.transition, np.zeros(SIZE) if outside is None else outside.copy()
        unexpected[_BASE:] += assistance - expected
        stiffness = np.minimum(self._stiffness + _STIFFENING * np.abs(planned - expected), _STIFFEST * self._stiffness)
        drifted, by_torque = transition[:, : 2 * SIZE] @ effects, transition[:, -len(JOINTS) :]
        # Implicit in the next state, since a stiff ankle on a foot in the air would be unstable otherwise.
        stretch, per_torque = _muscle_torques(drifted, stiffness), _muscle_torques(by_torque, stiffness)
        resisted = dgesv(_IDENTITY + per_torque, -stretch)[2]
        self._effects = drifted + by_torque @ resisted
        self._effects[:, self._oldest] = transition[:, 2 * SIZE :] @ unexpected
        self._oldest = (self._oldest + 1) % self._effects.shape[1]
        return planned - expected + resisted.sum(axis=1)

    def _expect(self, felt: Array) -> Array:
        """The torque that earlier strides taught for this phase. The `felt` one then teaches the next."""
        if (phase := self._controller.phase) is None:
            self._in_standing += (felt - self._in_standing) * (SAMPLE_S / _LEARNING_IN_STANDING_S)
            return self._in_standing
        walking = min(max((self._controller.pace_m_s - _SHUFFLING_M_S) / (_WALKING_M_S - _SHUFFLING_M_S), 0.0), 1.0)
        rate = _LEARNT_PER_STRIDE * _PHASES * SAMPLE_S / self._controller.stride_s
        return _recall_and_learn(self._expected, phase, walking, felt, rate)


@kernel
def _muscle_torques(changes: Array, stiffness: Array) -> Array:
    """What the muscles' `stiffness` and damping oppose to each column of `changes` of the state [N·m]."""
    torques = np.empty((len(stiffness), changes.shape[1]))
    for joint, column in np.ndindex(torques.shape):
        angle, rate = changes[_BASE + joint, column], changes[SIZE + _BASE + joint, column]
        torques[joint, column] = stiffness[joint] * (angle + _DAMPING_S * rate)
    return torques


@kernel
def _recall_and_learn(table: Array, phase: float, walking: float, felt: Array, rate: float) -> Array:
    """Interpolate the `table` by `phase` and pace, and move the four entries used toward the `felt` torque."""
    row, later = int(phase * _PHASES), phase * _PHASES % 1
    expected = np.zeros(len(felt))
    for joint in range(len(felt)):
        for learning in (False, True):
            for step in range(2):
                for pace in range(2):
                    weight = (later if step else 1 - later) * (walking if pace else 1 - walking)
                    entry = (row + step) % _PHASES, pace, joint
                    if learning:
                        table[entry] += weight * rate * (felt[joint] - expected[joint])
                    else:
                        expected[joint] += weight * table[entry]
    return expected
