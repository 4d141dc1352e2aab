"""The published segment parameters, for the simulated body and for a measured centre of mass.

`segments.csv` holds Dumas, Chèze and Verriest (J. Biomech. 40, 2007, table 2) and de Leva (J. Biomech. 29, 1996,
table 4) for the right side, in the former's axes: X forward, Y up, Z to the right. Mass is in percent of the body's,
the centre of mass and the radii of gyration in percent of the segment's length. A tensor's element is m (r L)², and
a negative r stands for a negative element. De Leva measures the foot from the heel; here the ankle lies 23 % of the
foot's length ahead of the heel and 13.5 % above the centre of mass.
"""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gait_analysis.conventions import Array


class ReplacedSegment(NamedTuple):
    """What an amputation and a generic prosthesis make of a segment.

    Attributes:
        residual, prosthesis: The masses of the residual limb and of the prosthesis, as shares of the sound segment's.
        place: How far down the segment their centre lies, as a share of its length; None where it has not moved.
    """

    residual: float
    prosthesis: float
    place: float | None


REPLACED_SEGMENTS = {
    "transtibial": {"shank": ReplacedSegment(0.40, 0.25, 0.33), "foot": ReplacedSegment(0.0, 0.75, None)},
    "transfemoral": {
        "thigh": ReplacedSegment(0.58, 0.12, 0.36),
        "shank": ReplacedSegment(0.0, 0.45, 0.35),
        "foot": ReplacedSegment(0.0, 0.75, None),
    },
}
"""By the level of the amputation. The socket is part of the upper segment, and the knee unit of the shank."""


def prosthetic_mass_share(segment: str) -> float:
    """A prosthetic leg's `segment` weighs this share of a sound one, on average over the levels of amputation."""
    rows = [level.get(segment) for level in REPLACED_SEGMENTS.values()]
    return sum(row.residual + row.prosthesis if row else 1.0 for row in rows) / len(rows)


@cache
def segment_tables() -> dict[tuple[str, str], dict[str, Array]]:
    """For each table and sex, each segment's row of numbers: length [mm], mass, centre of mass and radii."""
    tables: dict[tuple[str, str], dict[str, Array]] = {}
    _, *rows = csv.reader(Path(__file__).with_name("segments.csv").read_text(encoding="utf-8").splitlines())
    for table, sex, segment, *numbers in rows:
        tables.setdefault((table, sex), {})[segment] = np.array(numbers, float)
    return tables
