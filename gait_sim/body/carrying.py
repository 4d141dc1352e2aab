"""How the arm is held while it carries a phone."""

import math

from gait_analysis.conventions import ARM_JOINTS
from gait_sim.body.subject import Body

# In the order of ARM_JOINTS [°]: the hand before the chest, and beside the ear.
_POSTURES = {"texting": (15, 5, 90), "phoning": (60, 5, 145)}


def held_posture(body: Body) -> dict[str, float]:
    """The angle [rad] of each joint that is held still, which fixes the hand to the head. Empty if both arms swing."""
    angles = _POSTURES.get(body.carry, ())
    return {f"{body.carry_side}_{joint}": math.radians(angle) for joint, angle in zip(ARM_JOINTS, angles, strict=False)}
