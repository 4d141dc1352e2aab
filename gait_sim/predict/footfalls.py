"""The contact sequences of a foot, and which of them a request calls for."""

import math
from dataclasses import dataclass

from gait_analysis.conventions import JOINTS, SIDES
from gait_sim.body import Body
from gait_sim.body.foot import foot_of
from gait_sim.body.prosthesis import felt_joints, joint_springs, passive_joints
from gait_sim.body.strength import joint_range, strength_shares
from gait_sim.device.felt import ALONE
from gait_sim.predict.request import Request

# Up a steeper slope, a landing on the forefoot is solved as well.
_STEEP_RAD = math.radians(7)
# With less than this share of a muscle group's strength, the sequence that spares it is solved as well.
_WEAK_SHARE = 0.5
# With less dorsiflexion than this, walking on the toes is solved as well.
_TIGHT_CALF_RAD = math.radians(5)
# So it is for a leg that is shorter than the other by this share of the height.
_SHORT_LEG_SHARE = 0.015
# A standing foot keeps this far from a stair's riser, and its contacts from the nosing [m at the reference height].
TREAD_MARGIN = 0.015
# A shank leans about this far over a flat foot before the other foot lands [rad].
_LEANING_SHANK_RAD = 0.3


@dataclass(frozen=True)
class Footfall:
    """The order in which one foot's rockers meet and leave the ground. The forefoot always leaves last.

    Attributes:
        landing: `heel` or `forefoot`, after which the other rocker follows; or `toe` if the heel never comes down.
        late_heel_off: Whether the heel stays down until the other foot is flat, and not just until before it lands.
        late_heel_down: Whether the heel follows the forefoot only after the other foot has left the ground.
    """

    landing: str = "heel"
    late_heel_off: bool = False
    late_heel_down: bool = False


Footfalls = tuple[Footfall, Footfall]
ORDINARY = (Footfall(), Footfall())


def candidate_footfalls(request: Request) -> list[Footfalls]:
    """The sequences worth solving, for the left and the right foot: the ordinary one, and at most two more."""
    left, right = ((_on_stairs if request.stairs_m else _candidates)(request, side) for side in SIDES)
    return [(left[min(i, len(left) - 1)], right[min(i, len(right) - 1)]) for i in range(max(len(left), len(right)))]


def _on_stairs(request: Request, side: str) -> list[Footfall]:
    """The forefoot lands first, but a prosthetic ankle cannot point it. The heel may have to stay off the tread.

    Below a knee of one's own, a stiff prosthetic ankle keeps the shank from leaning over a flat foot, and only a twist
    of the pelvis could make up for that. So it climbs on its forefoot, and rolls off its heel early on the way down.
    """
    body, foot = request.body, foot_of(request.body)
    if request.stairs_m > 0 and foot.toe_x - foot.heel.x + 2 * TREAD_MARGIN * body.scale > request.going_m:
        return [Footfall("toe")]
    if body.amputations.get(side) == "transtibial" and f"{side}_ankle_dorsiflexion" in passive_joints(body):
        return [Footfall("toe" if request.stairs_m > 0 else "heel"), Footfall("forefoot"), Footfall("heel", True)]
    if side in body.amputations:
        return [Footfall("heel", late_heel_off=True), Footfall("forefoot"), Footfall("toe")]
    if request.stairs_m > 0:
        return [Footfall("forefoot"), Footfall("forefoot", late_heel_off=True), Footfall("toe")]
    return [Footfall("forefoot", late_heel_down=True), Footfall("forefoot", True, True), Footfall("toe")]


def _candidates(request: Request, side: str) -> list[Footfall]:
    body, ankle = request.body, f"{side}_ankle_dorsiflexion"
    dorsiflexors, plantarflexors = strength_shares(body)[JOINTS.index(ankle)]
    shortness = body.leg_difference_m if side == "right" else -body.leg_difference_m
    found = [Footfall()]
    if side in body.amputations:
        return [Footfall(late_heel_off=_too_soft_to_lift_the_heel(body, ankle))]
    if joint_range(body, ankle)[1] < _TIGHT_CALF_RAD or shortness > _SHORT_LEG_SHARE * body.height_m:
        found.append(Footfall("toe"))
    if plantarflexors < _WEAK_SHARE:
        found.append(Footfall(late_heel_off=True))
    if dorsiflexors < _WEAK_SHARE or request.slope_rad > _STEEP_RAD:
        found.append(Footfall("forefoot", late_heel_off=bool(plantarflexors < _WEAK_SHARE)))
    return found[:3]


def _too_soft_to_lift_the_heel(body: Body, ankle: str) -> bool:
    """Whether a powered `ankle`, as its wearer has felt it, cannot carry the body on the forefoot alone."""
    if (felt := felt_joints(body).get(ankle)) is None:
        return False
    offset, stiffness, _ = felt.law(ALONE, 1.0)
    torque = joint_springs(body)[ankle].torque(_LEANING_SHANK_RAD, 0.0) + offset - stiffness * _LEANING_SHANK_RAD
    return bool(-torque < body.weight_n * foot_of(body).forefoot.x)
