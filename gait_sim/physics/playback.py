"""Playback: the body in PyBullet is put into the plan's poses, and torques and forces are the plan's."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from gait_analysis.conventions import JOINTS
from gait_analysis.core import modes
from gait_analysis.errors import BadInput
from gait_sim.physics.mounts import Mounts
from gait_sim.physics.terrain import slope_mode, stair_mode
from gait_sim.physics.trace import Sample
from gait_sim.physics.world import SAMPLE_S, World
from gait_sim.plan import Plan

# The plan is evaluated for this many samples at once, which is quicker.
_BLOCK = 100
# The tasks that begin and end at rest, each with its mode and that of the pose in which the body then stays.
_RESTING_ENDS = {
    "stand": (modes.STAND, modes.STAND),
    "sit_to_stand": (modes.SIT_TO_STAND, modes.STAND),
    "stand_to_sit": (modes.STAND_TO_SIT, modes.SIT),
}


def play(plan: Plan, world: World, mounts: Mounts) -> Iterator[Sample]:
    """Pose the `world` by the `plan` and read its `mounts` without end, from one sample before the plan's start."""
    no_assistance = np.zeros(len(JOINTS))
    for first in count(-1, _BLOCK):
        t = np.arange(first, first + _BLOCK) * SAMPLE_S
        states = np.hstack([plan.q(t), plan.v(t)])
        for time, state, torques, wrenches in zip(t, states, plan.torques(t), plan.wrenches(t), strict=True):
            world.place(state[: len(state) // 2])
            yield Sample(state, torques, no_assistance, wrenches, mounts.read(), _mode(plan, time))


def require_playable(plan: Plan) -> None:
    """Raise `BadInput` for a motion that begins or ends in mid-stride, where playback would have to jump."""
    if not plan.periodic and plan.task not in _RESTING_ENDS:
        raise BadInput(
            f"playback cannot go on from a plan of the task {plan.task}; physics mode starts and stops by itself"
        )


def _mode(plan: Plan, t: float) -> str:
    if plan.periodic:
        return stair_mode(plan.flight) if plan.flight else slope_mode(plan.slope_rad)
    during, after = _RESTING_ENDS[plan.task]
    return during if t < plan.duration_s else after
