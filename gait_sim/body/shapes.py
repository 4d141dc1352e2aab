"""What the links look like and collide with, in the primitives that every URDF viewer draws.

The numbers are lengths [m] at the reference height, or shares of a link's length. Those of the visuals only affect the
drawing.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gait_analysis.conventions import SIDES
from gait_sim.body.foot import Foot, foot_of
from gait_sim.body.skeleton import BACKPACK_BEHIND, BACKPACK_HEIGHT_SHARE, SIDE_SIGN, Link, Vector
from gait_sim.body.subject import Body

COLOURS = {
    "skin": (0.87, 0.72, 0.60),
    "hair": (0.27, 0.20, 0.17),
    "shirt": (0.16, 0.58, 0.62),
    "trousers": (0.22, 0.27, 0.38),
    "shoe": (0.86, 0.86, 0.84),
    "device": (0.10, 0.10, 0.12),
}
_REFERENCE_BMI = 24.0
"""[kg/m²] The shapes are drawn for this build, and widen with the root of the body mass index."""


@dataclass(frozen=True)
class Shape:
    """A `sphere` (size: radius), a `cylinder` along z (radius, length) or a `box` (x, y, z) in a link's frame."""

    kind: str
    size: tuple[float, ...]
    xyz: Vector
    rpy: Vector = (0.0, 0.0, 0.0)
    material: str = ""


def visuals_of(body: Body, links: Sequence[Link]) -> dict[str, list[Shape]]:
    """A clothed figure, stouter for a heavier body."""
    at = {link.name: link.origin for link in links}
    s, g = body.scale, _girth(body)
    hip, waist = at["left_hip_yoke"][1], at["trunk"][2]
    visuals = {
        "pelvis": [
            *(_ball((-0.012 * g, y, 0.01 * s), 0.1 * g, "trousers") for y in (-0.8 * hip, 0.8 * hip)),
            _rod((0, -0.5 * hip, 0.8 * waist), (0, 0.5 * hip, 0.8 * waist), 0.094 * g, "trousers"),
        ],
        "trunk": _trunk(at, s, g),
        "head": [
            _ball((0.022 * s, 0, -0.004 * s), 0.076 * s, "skin"),
            _ball((0.042 * s, 0, -0.058 * s), 0.055 * s, "skin"),
            _ball((0.002 * s, 0, 0.018 * s), 0.092 * s, "hair"),
        ],
    }
    for side in SIDES:
        knee, ankle, elbow, grip = (at[f"{side}_{name}"][2] for name in ("shank", "ankle_cross", "forearm", "hand"))
        visuals |= {
            f"{side}_thigh": _limb("trousers", (0, 0, 0.086 * g), (0, knee, 0.056 * g)),
            f"{side}_shank": _limb(
                "trousers", (0, 0, 0.055 * g), (-0.008 * g, 0.3 * ankle, 0.056 * g), (0, 0.95 * ankle, 0.034 * g)
            ),
            f"{side}_foot": _shoe(foot_of(body), s),
            f"{side}_upper_arm": _limb("shirt", (0, 0, 0.052 * g), (0, elbow, 0.039 * g)),
            f"{side}_forearm": _limb("skin", (0, 0, 0.037 * g), (0, 0.78 * grip, 0.024 * g)),
            f"{side}_hand": [
                _ball((0, 0, 0.025 * s), 0.036 * s, "skin"),
                _ball((0.006 * s, 0, -0.03 * s), 0.026 * s, "skin"),
            ],
        }
    for side in body.amputations:
        ankle = at[f"{side}_ankle_cross"][2]
        socket = _limb("device", (0, 0, 0.052 * g), (0, 0.4 * ankle, 0.036 * g))
        visuals[f"{side}_shank"] = [*socket, _rod((0, 0, 0.4 * ankle), (0, 0, ankle), 0.016 * s, "device")]
    if body.backpack_kg:
        centre = (-BACKPACK_BEHIND * s, 0, BACKPACK_HEIGHT_SHARE * at["left_shoulder_cross"][2])
        visuals["trunk"].append(Shape("box", (0.18 * s, 0.3 * s, 0.42 * s), centre, material="device"))
    for segment, _ in body.device.masses_kg if body.device else ():
        visuals[segment].append(_brace(segment, at, s, g))
    if body.carry != "none":
        phone = Shape("box", (0.07, 0.012, 0.14), (0.02, -SIDE_SIGN[body.carry_side] * 0.03, -0.03), material="device")
        visuals[f"{body.carry_side}_hand"].append(phone)
    return visuals


def collisions_of(body: Body, links: Sequence[Link]) -> dict[str, list[Shape]]:
    """The rockers' spheres, which meet the ground, and slim cylinders that keep the legs out of each other."""
    at = {link.name: link.origin for link in links}
    s, foot = body.scale, foot_of(body)
    collisions = {}
    for side in SIDES:
        for name, rocker in (("heel", foot.heel), ("forefoot", foot.forefoot)):
            widths = (-rocker.half_width, rocker.half_width)
            collisions[f"{side}_{name}"] = [_ball((0, y, rocker.radius), rocker.radius) for y in widths]
        knee, ankle, low = at[f"{side}_shank"][2], at[f"{side}_ankle_cross"][2], -0.5 * foot.ankle_height
        collisions[f"{side}_thigh"] = [_rod((0, 0, 0.3 * knee), (0, 0, knee), 0.045 * s)]
        collisions[f"{side}_shank"] = [_rod((0, 0, 0), (0, 0, ankle), 0.035 * s)]
        collisions[f"{side}_foot"] = [_rod((foot.heel.x, 0, low), (0.9 * foot.toe_x, 0, low), 0.03 * s)]
    return collisions


def _girth(body: Body) -> float:
    """The scale of widths, which keeps the figure's volume in proportion to its mass."""
    return body.scale * math.sqrt(body.mass_kg / body.scale / body.height_m**2 / _REFERENCE_BMI)


def _trunk(at: Mapping[str, Vector], s: float, g: float) -> list[Shape]:
    _, width, shoulder = at["left_shoulder_cross"]
    chest, belly = shoulder - 0.085 * s, 0.05 * s
    shapes = [_rod((0, -width, shoulder), (0, width, shoulder), 0.056 * g, "shirt")]
    for y in (-width, width):
        shapes += [
            _ball((0.008 * g, 0.33 * y, chest), 0.112 * g, "shirt"),
            _rod((0, 0.24 * y, belly), (0.008 * g, 0.33 * y, chest), 0.1 * g, "shirt"),
            _ball((0, 0.24 * y, belly), 0.1 * g, "shirt"),
        ]
    return [*shapes, _rod((-0.008 * s, 0, shoulder), (0.008 * s, 0, at["head"][2]), 0.046 * s, "skin")]


def _brace(segment: str, at: Mapping[str, Vector], s: float, g: float) -> Shape:
    """A device's part: a strut beside a thigh or a shank, and a block behind any other segment."""
    side, _, name = segment.partition("_")
    if name in ("thigh", "shank"):
        length = at[f"{side}_{'shank' if name == 'thigh' else 'ankle_cross'}"][2]
        y = SIDE_SIGN[side] * (0.09 if name == "thigh" else 0.06) * g
        return _rod((0, y, 0.1 * length), (0, y, 0.95 * length), 0.016 * s, "device")
    size, behind = (0.05 * s, 0.06 * s) if name else (0.12 * s, 0.13 * g)
    return Shape("box", (0.6 * size, size, size), (-behind, 0, 0 if name else 0.08 * s), material="device")


def _shoe(foot: Foot, s: float) -> list[Shape]:
    heel = (foot.heel.x + 0.012 * s, 0, 0.04 * s - foot.ankle_height)
    ball = (foot.forefoot.x, 0, 0.032 * s - foot.ankle_height)
    tip = (foot.toe_x - 0.028 * s, 0, 0.04 * s - foot.ankle_height)
    return [
        _ball(heel, 0.04 * s, "shoe"),
        _ball((0.012 * s, 0, -0.005 * s), 0.04 * s, "shoe"),
        _rod((heel[0], 0, ball[2]), ball, 0.032 * s, "shoe"),
        _rod(ball, tip, 0.024 * s, "shoe"),
        _ball(tip, 0.022 * s, "shoe"),
    ]


def _limb(material: str, *stations: tuple[float, float, float]) -> list[Shape]:
    """Balls at the stations (x, z, radius), joined by rods."""
    balls = [_ball((x, 0, z), radius, material) for x, z, radius in stations]
    rods = [_rod(a.xyz, b.xyz, 0.3 * a.size[0] + 0.7 * b.size[0], material) for a, b in pairwise(balls)]
    return balls + rods


def _ball(centre: Vector, radius: float, material: str = "") -> Shape:
    return Shape("sphere", (radius,), centre, material=material)


def _rod(start: Vector, end: Vector, radius: float, material: str = "") -> Shape:
    x, y, z = np.subtract(end, start)
    rpy = (0.0, math.atan2(math.hypot(x, y), z), math.atan2(y, x))
    middle = (start[0] + x / 2, start[1] + y / 2, start[2] + z / 2)
    return Shape("cylinder", (radius, math.hypot(x, y, z)), middle, rpy, material)
