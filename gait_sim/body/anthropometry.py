"""Body segment inertial parameters (BSIP): lengths, masses, centres of mass and inertia tensors.

The tables are those of Dumas, Chèze and Verriest (2007), which Abid's thesis (2018, section 3.2 and appendix A) uses,
and of de Leva (1996). Unlike the tables, the lengths here add up to the height, and the midline segments are symmetric.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.conventions import SIDES, Array
from gait_analysis.errors import BadInput
from gait_analysis.segments import segment_tables
from gait_sim.body.foot import foot_of
from gait_sim.body.prosthesis import replaced_segments
from gait_sim.body.subject import Body

MIDLINE_SEGMENTS = ("pelvis", "abdomen", "torso", "head")
# The tables have x forward, y up and z to the right.
_FROM_TABLE_AXES = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
_MIRROR = np.diag([1.0, -1, 1])
"""From the right side to the left."""
_HEAVIEST_PROSTHESES = 0.25
"""Their share of the body's mass. More would leave too little for the rest of the body."""


@dataclass(frozen=True)
class Inertia:
    """Mass [kg], centre of mass [m], and the tensor about it [kg·m²]. Adding two joins them rigidly."""

    mass: float
    com: Array
    tensor: Array

    @classmethod
    def of_ball(cls, mass: float, centre: ArrayLike, radius: float = 0.0) -> "Inertia":
        """A solid sphere, whose moment is 2/5 m r², from its mass [kg], centre [m] and radius [m]."""
        return cls(mass, np.asarray(centre, float), 0.4 * mass * radius**2 * np.eye(3))

    def __add__(self, other: "Inertia") -> "Inertia":
        mass = self.mass + other.mass
        gap = other.com - self.com
        parallel_axis = self.mass * other.mass / mass * (gap @ gap * np.eye(3) - np.outer(gap, gap))
        return Inertia(mass, self.com + other.mass / mass * gap, self.tensor + other.tensor + parallel_axis)

    def scaled(self, share: float) -> "Inertia":
        """The same shape with `share` of the mass."""
        return Inertia(share * self.mass, self.com, share * self.tensor)

    def raised(self, height: float) -> "Inertia":
        """The same body, moved up by `height` [m]."""
        return Inertia(self.mass, self.com + np.array([0, 0, height]), self.tensor)

    def mirrored(self) -> "Inertia":
        """Its mirror image in the sagittal plane."""
        return Inertia(self.mass, _MIRROR @ self.com, _MIRROR @ self.tensor @ _MIRROR)


@dataclass(frozen=True)
class Segment:
    """A length [m], and the inertia about the segment's upper joint (the head's: about the neck)."""

    length: float
    inertia: Inertia


def segments_of(body: Body) -> dict[str, Segment]:
    """The midline and sound right-side segments, scaled so that the whole body has its height and mass."""
    rows = segment_tables()[body.anthropometry, body.sex]
    lengths = _lengths(body, {name: row[0] for name, row in rows.items()})
    total_percent = sum(row[1] * (1 if name in MIDLINE_SEGMENTS else 2) for name, row in rows.items())
    own_kg = {side: kg for side in SIDES if (kg := dict(body.prosthesis_parts).get(f"{side}_mass"))}
    if sum(own_kg.values()) > _HEAVIEST_PROSTHESES * body.mass_kg:
        raise BadInput(f"the prostheses' mass is part of the body's, and may be {_HEAVIEST_PROSTHESES:.0%} of it")
    for side in SIDES:
        for name, (residual, prosthesis, _) in replaced_segments(body, side).items():
            total_percent -= rows[name][1] * (1 - residual - (0 if side in own_kg else prosthesis))
    kg_per_percent = (body.mass_kg - sum(own_kg.values())) / total_percent
    return {name: _segment(lengths[name], row[1] * kg_per_percent, row[2:] / 100, name) for name, row in rows.items()}


def _lengths(body: Body, table_mm: Mapping[str, float]) -> dict[str, float]:
    """The table's lengths at the body's height [m]. What measured legs add or lack is taken from the midline's."""
    above_ankle_m = body.height_m - foot_of(body).ankle_height
    stacked_mm = sum(mm for name, mm in table_mm.items() if name in (*MIDLINE_SEGMENTS, "thigh", "shank"))
    lengths = {name: mm * (above_ankle_m / stacked_mm) for name, mm in table_mm.items()}
    if body.thigh_m or body.shank_m:
        lengths |= {"thigh": body.thigh_m or lengths["thigh"], "shank": body.shank_m or lengths["shank"]}
        midline = {name: length for name, length in lengths.items() if name in MIDLINE_SEGMENTS}
        factor = (above_ankle_m - lengths["thigh"] - lengths["shank"]) / sum(midline.values())
        lengths |= {name: factor * length for name, length in midline.items()}
    return lengths


def leg_segments(body: Body, segments: Mapping[str, Segment], side: str) -> dict[str, Segment]:
    """The segments as they are on `side`, with its prosthesis and its shortness, but not yet mirrored.

    A prosthesis keeps the radii of gyration of the sound limb. Thigh and shank of a short leg shrink alike, and keep
    their mass.
    """
    leg, replaced = dict(segments), replaced_segments(body, side)
    generic_kg = sum(share * segments[name].inertia.mass for name, (_, share, _) in replaced.items())
    own_kg = dict(body.prosthesis_parts).get(f"{side}_mass", generic_kg)
    for name, (residual, prosthesis, place) in replaced.items():
        length, inertia = leg[name].length, leg[name].inertia.scaled(residual + prosthesis * own_kg / generic_kg)
        com = inertia.com if place is None else np.array([0, 0, -place * length])
        leg[name] = Segment(length, Inertia(inertia.mass, com, inertia.tensor))
    shorter_m = body.leg_difference_m if side == "right" else -body.leg_difference_m
    if shorter_m > 0:
        share = 1 - shorter_m / (leg["thigh"].length + leg["shank"].length)
        for name in ("thigh", "shank"):
            length, inertia = leg[name].length, leg[name].inertia
            leg[name] = Segment(share * length, Inertia(inertia.mass, share * inertia.com, share**2 * inertia.tensor))
    return leg


def _segment(length: float, mass: float, shares: Array, name: str) -> Segment:
    """`shares` of the length: the centre of mass, then the signed radii of gyration xx, yy, zz, xy, xz and yz."""
    radii = shares[3:] * length
    xx, yy, zz, xy, xz, yz = mass * radii * np.abs(radii)
    com = _FROM_TABLE_AXES @ shares[:3] * length
    tensor = _FROM_TABLE_AXES @ np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) @ _FROM_TABLE_AXES.T
    if name in MIDLINE_SEGMENTS:
        # The tables' slight lateral offsets would make every predicted gait asymmetric.
        com, tensor = (com + _MIRROR @ com) / 2, (tensor + _MIRROR @ tensor @ _MIRROR) / 2
    return Segment(length, Inertia(mass, com, tensor))
