"""The flights and the seat around a motion, as boxes that RViz, the viewer and the reports draw."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gait_sim.body.shapes import Shape
from gait_sim.plan import Plan
from gait_sim.scenery import Flight, Seat

COLOURS = {"stairs": (0.74, 0.76, 0.80), "seat": (0.72, 0.56, 0.38)}
# The seat as it is drawn [m]: from behind the sitting bones to ahead of them, its width, and its boards' thickness.
_SEAT_BEHIND_M = 0.2
_SEAT_AHEAD_M = 0.2
_SEAT_WIDTH_M = 0.46
_BOARD_M = 0.035
# The lowest floor is drawn as a slab this thick [m].
_SLAB_M = 0.02

Span = tuple[float, float]


@dataclass(frozen=True)
class Surroundings:
    """What a body steps or sits on.

    Attributes:
        flights: In the order of x, and in the level frame.
    """

    flights: tuple[Flight, ...] = ()
    seat: Seat | None = None

    def __bool__(self) -> bool:
        return bool(self.flights or self.seat)

    @classmethod
    def of(cls, plan: Plan) -> "Surroundings":
        """Those of a `plan`."""
        return cls((plan.flight,) if plan.flight else (), plan.seat)

    def to_dict(self) -> dict[str, Any]:
        """Its entries in a summary."""
        return {"flights": [asdict(flight) for flight in self.flights], "seat": self.seat and asdict(self.seat)}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Surroundings":
        """The inverse of `to_dict`. An entry that is missing stands for none."""
        seat = content.get("seat")
        return cls(tuple(Flight(**one) for one in content.get("flights") or ()), Seat(**seat) if seat else None)

    def height(self, x_m: float) -> float:
        """The height [m] of the floor or tread at `x_m`."""
        flight = next((one for one in reversed(self.flights) if one.x_m <= x_m), next(iter(self.flights), None))
        return float(flight.height(x_m)) if flight else 0.0

    def steps(self, along: Span, across: Span) -> list[Shape]:
        """A box for each floor and tread within these spans of x and y [m], down to the lowest of them."""
        if not self.flights:
            return []
        edges = [
            flight.x_m + flight.going_m * tread for flight in self.flights for tread in range(*flight.tread(along))
        ]
        spans = list(zip([along[0], *edges], [*edges, along[1]], strict=True))
        tops = [self.height((start + end) / 2) for start, end in spans]
        bottom = min(tops) - _SLAB_M
        return [_box(span, across, (bottom, top), "stairs") for span, top in zip(spans, tops, strict=True)]

    def chair(self) -> list[Shape]:
        """The boxes of the seat and its four legs."""
        if not self.seat:
            return []
        back, front, side = self.seat.x_m - _SEAT_BEHIND_M, self.seat.x_m + _SEAT_AHEAD_M, _SEAT_WIDTH_M / 2
        under = self.seat.height_m - _BOARD_M
        legs = [
            _box((x, x + _BOARD_M), (y, y + _BOARD_M), (0.0, under), "seat")
            for y in (side - _BOARD_M, -side)
            for x in (back, front - _BOARD_M)
        ]
        return [*legs, _box((back, front), (-side, side), (under, self.seat.height_m), "seat")]


def _box(x: Span, y: Span, z: Span, material: str) -> Shape:
    along, across, up = np.mean([x, y, z], axis=1).tolist()
    return Shape("box", tuple(np.diff([x, y, z]).ravel().tolist()), (along, across, up), material=material)
