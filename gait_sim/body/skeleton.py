"""The biped's tree of links and joints. With all joints at zero it stands upright, arms hanging.

The 19 joints are those of the 3D biped of Abid's thesis (2018, section 4.2.2). Its feet are flat, where ours have a
heel rocker and a forefoot rocker.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gait_analysis.conventions import JOINTS, SIDES, Array
from gait_sim.body.anthropometry import Inertia, Segment, leg_segments, segments_of
from gait_sim.body.foot import foot_of
from gait_sim.body.strength import joint_range, torque_limits
from gait_sim.body.subject import Body

Vector = tuple[float, float, float]
ORIGIN: Vector = (0.0, 0.0, 0.0)
SIDE_SIGN = {"left": 1, "right": -1}

HIP_HALF_WIDTH = 0.085
"""[m] From the midline to a hip's centre. Like the next three, it holds at the reference height."""
SHOULDER_HALF_WIDTH = {"male": 0.19, "female": 0.175}
"""[m] From the midline to a shoulder's centre."""
SHOULDER_BELOW_NECK = 0.07
"""[m] From the top of the trunk down to the shoulders' centres."""
HEAD_CENTRE_BELOW_VERTEX = 0.11
"""[m] From the top of the head down to its centre."""
LOAD_RADIUS = 0.04
"""[m] A load in the hand has the inertia of a ball of this radius."""
BACKPACK_BEHIND = 0.20
"""[m] How far a backpack's centre lies behind the spine: half a trunk's depth and half a pack's."""
BACKPACK_HEIGHT_SHARE = 0.55
"""Its centre's share of the way up the trunk."""
BACKPACK_RADIUS = 0.16
"""[m] It has the inertia of a ball of this radius."""

# Axis on the left side, and greatest speed [rad/s].
_JOINT_TYPES = {
    "hip_flexion": ((0, -1, 0), 12),
    "hip_adduction": ((-1, 0, 0), 10),
    "hip_rotation": ((0, 0, -1), 10),
    "knee_flexion": ((0, 1, 0), 16),
    "ankle_dorsiflexion": ((0, -1, 0), 16),
    "ankle_inversion": ((-1, 0, 0), 12),
    "trunk_rotation": ((0, 0, 1), 8),
    "shoulder_flexion": ((0, -1, 0), 12),
    "shoulder_abduction": ((1, 0, 0), 12),
    "elbow_flexion": ((0, -1, 0), 16),
}


@dataclass(frozen=True)
class Hinge:
    """A revolute joint, with its range [rad], greatest torque [N·m] and greatest speed [rad/s]."""

    name: str
    axis: Vector
    lower: float
    upper: float
    effort: float
    velocity: float


@dataclass(frozen=True)
class Link:
    """A link at `origin` in its parent. It is fixed without a hinge, and a mere frame without an inertia."""

    name: str
    parent: str | None
    origin: Vector = ORIGIN
    hinge: Hinge | None = None
    inertia: Inertia | None = None


def links_of(body: Body) -> list[Link]:
    """All links, parents first and hinges in the order of `JOINTS`. The pelvis' origin lies between the hips."""
    segments = segments_of(body)
    pelvis = segments["pelvis"]
    trunk, neck_height = _laden(body, "head", segments["head"].inertia), 0.0
    for part in (segments[name] for name in ("torso", "abdomen") if name in segments):
        trunk = trunk + part.inertia.raised(-neck_height)
        neck_height += part.length
    trunk = _laden(body, "trunk", trunk)
    if body.backpack_kg:
        centre = (-BACKPACK_BEHIND * body.scale, 0, (BACKPACK_HEIGHT_SHARE - 1) * neck_height)
        trunk += Inertia.of_ball(body.backpack_kg, centre, BACKPACK_RADIUS * body.scale)
    return [
        Link("pelvis", None, inertia=_laden(body, "pelvis", pelvis.inertia).raised(pelvis.length)),
        *(link for side in SIDES for link in _leg(body, segments, side)),
        Link("trunk", "pelvis", (0, 0, pelvis.length), _hinge(body, "trunk_rotation"), trunk.raised(neck_height)),
        Link("head", "trunk", (0, 0, neck_height + segments["head"].length - HEAD_CENTRE_BELOW_VERTEX * body.scale)),
        *(link for side in SIDES for link in _arm(body, segments, side, neck_height)),
        *_sensors(body, segments),
        *_humanoid_frames(body),
    ]


def backpack_lean(body: Body) -> float:
    """The forward pitch [rad] that puts the upper body's centre of mass back over where it is without a pack."""
    if not body.backpack_kg:
        return 0.0
    laden, free = (_upper_body_com(one) for one in (body, replace(body, backpack_kg=0.0)))
    return math.asin(free[0] / math.hypot(laden[0], laden[2])) - math.atan2(laden[0], laden[2])


def _upper_body_com(body: Body) -> Array:
    origins, moment, mass = {"pelvis": np.zeros(3)}, np.zeros(3), 0.0
    for link in links_of(body):
        if link.parent in origins and not link.name.endswith("hip_yoke"):
            origins[link.name] = origins[link.parent] + link.origin
        if link.inertia and link.name in origins:
            moment += link.inertia.mass * (origins[link.name] + link.inertia.com)
            mass += link.inertia.mass
    return moment / mass


def _hinge(body: Body, kind: str, side: str | None = None) -> Hinge:
    (x, y, z), speed = _JOINT_TYPES[kind]
    sign = SIDE_SIGN[side] if side else 1
    name = f"{side}_{kind}" if side else kind
    effort = float(torque_limits(body)[JOINTS.index(name)].max())
    return Hinge(name, (sign * x, y, sign * z), *joint_range(body, name), effort, speed)


def _laden(body: Body, segment: str, inertia: Inertia) -> Inertia:
    """With the masses that are worn on it, which are spread as its own is."""
    worn = (*body.masses_kg, *(body.device.masses_kg if body.device else ()))
    return inertia.scaled(1 + sum(kg for name, kg in worn if name == segment) / inertia.mass)


def _limb(body: Body, segments: Mapping[str, Segment], side: str, name: str) -> Inertia:
    inertia = _laden(body, f"{side}_{name}", segments[name].inertia)
    return inertia if side == "right" else inertia.mirrored()


def _chain(body: Body, side: str, parent: str, *rows: tuple[str, str, Vector, Inertia | None]) -> Iterator[Link]:
    for name, kind, origin, inertia in rows:
        yield Link(f"{side}_{name}", parent, origin, _hinge(body, kind, side), inertia)
        parent = f"{side}_{name}"


def _leg(body: Body, segments: Mapping[str, Segment], side: str) -> Iterator[Link]:
    segments = leg_segments(body, segments, side)
    thigh, shank, foot = segments["thigh"], segments["shank"], foot_of(body)
    yield from _chain(
        body,
        side,
        "pelvis",
        ("hip_yoke", "hip_flexion", (0, SIDE_SIGN[side] * HIP_HALF_WIDTH * body.scale, 0), None),
        ("hip_cross", "hip_adduction", ORIGIN, None),
        ("thigh", "hip_rotation", ORIGIN, _limb(body, segments, side, "thigh")),
        ("shank", "knee_flexion", (0, 0, -thigh.length), _limb(body, segments, side, "shank")),
        ("ankle_cross", "ankle_dorsiflexion", (0, 0, -shank.length), None),
        ("foot", "ankle_inversion", ORIGIN, _limb(body, segments, side, "foot")),
    )
    for name, rocker in (("heel", foot.heel), ("forefoot", foot.forefoot)):
        yield Link(f"{side}_{name}", f"{side}_foot", (rocker.x, 0, -foot.ankle_height))


def _arm(body: Body, segments: Mapping[str, Segment], side: str, neck_height: float) -> Iterator[Link]:
    upper_arm, forearm, hand = segments["upper_arm"], segments["forearm"], segments["hand"]
    grip = (0, 0, -forearm.length - hand.length)
    lower_arm = _limb(body, segments, side, "forearm") + _limb(body, segments, side, "hand").raised(-forearm.length)
    if side == body.carry_side:
        lower_arm += Inertia.of_ball(body.load_kg, grip, LOAD_RADIUS)
    width = SIDE_SIGN[side] * SHOULDER_HALF_WIDTH[body.sex] * body.scale
    yield from _chain(
        body,
        side,
        "trunk",
        ("shoulder_cross", "shoulder_flexion", (0, width, neck_height - SHOULDER_BELOW_NECK * body.scale), None),
        ("upper_arm", "shoulder_abduction", ORIGIN, _limb(body, segments, side, "upper_arm")),
        ("forearm", "elbow_flexion", (0, 0, -upper_arm.length), lower_arm),
    )
    yield Link(f"{side}_hand", f"{side}_forearm", grip)


def _humanoid_frames(body: Body) -> Iterator[Link]:
    """The frames that REP 120 names for humanoid robots. A sole's lies on the ground, under the ankle."""
    yield Link("base_link", "pelvis")
    yield Link("torso", "trunk")
    yield Link("gaze", "head")
    for side in SIDES:
        yield Link(f"{side[0]}_ankle", f"{side}_foot")
        yield Link(f"{side[0]}_sole", f"{side}_foot", (0, 0, -foot_of(body).ankle_height))


def _sensors(body: Body, segments: Mapping[str, Segment]) -> Iterator[Link]:
    """Frames `imu_<placement>`, with their segment's axes.

    They sit on the instep, on the outside of shank and thigh, on the lower back, in the hand and in a front pocket.
    Offsets are in metres at the reference height, or shares of the segment's length.
    """
    s, thigh, shank = body.scale, segments["thigh"].length, segments["shank"].length
    for side, sign in SIDE_SIGN.items():
        yield Link(f"imu_{side}_foot", f"{side}_foot", (0.07 * s, 0, -0.005 * s))
        yield Link(f"imu_{side}_shank", f"{side}_shank", (0, sign * 0.045 * s, -0.65 * shank))
        yield Link(f"imu_{side}_thigh", f"{side}_thigh", (0, sign * 0.07 * s, -0.55 * thigh))
    yield Link("imu_waist", "pelvis", (-0.10 * s, 0, 0.10 * s))
    yield Link("imu_hand", f"{body.carry_side}_hand")
    pocket = (0.07 * s, SIDE_SIGN[body.carry_side] * 0.04 * s, -0.3 * thigh)
    yield Link("imu_pocket", f"{body.carry_side}_thigh", pocket)
