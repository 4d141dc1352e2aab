"""What the body touches in Bullet: the floor, the treads and risers of flights, and a seat.

The forefoot's spheres only stand for the curve of the sole. Their front would meet a riser where no shoe does, so they
touch a step from above alone. The shoe itself and the shank meet the risers.
"""

import math
from collections.abc import Sequence

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_sim.physics.bullet import Client, pybullet
from gait_sim.physics.terrain import Terrain, flight_end_m
from gait_sim.scenery import Flight, Seat

# Bullet's collision groups, as bits.
GROUND_GROUP = 1
HEEL_GROUPS = {"left": 2, "right": 16}
LEG_GROUPS = {"left": 4, "right": 8}
FOREFOOT_GROUPS = {"left": 32, "right": 64}
PELVIS_GROUP = 128

# The floor before and after a flight is a box of this length [m]. A foot changes over to it halfway along.
_LANDING_M = 2.0
# A flight is so wide that it crosses any way that the walker may take [m].
_HALF_WIDTH_M = 1000.0
# No foot sinks through a box of this thickness [m].
_TREAD_THICKNESS_M = 0.2
# A riser is thin, so that it never bears a foot [m].
_RISER_THICKNESS_M = 0.02
# A riser ends this far below its nosing [m], since the shoe sinks into the tread with its sole.
_RISER_SHORT_M = 0.03
# The forefoot can touch a tread while its lowest point is at most this far below it [m].
_REACH_BELOW_M = 0.04
# The toes reach a tread that begins this far ahead of that point, and a standing sole one that ends as far behind [m].
_REACH_BEYOND_M = 0.03
# With less load than this [BW], a sole rolls off a nosing as soon as that point passes it.
_STANDING_BW = 0.5
# Half the depth, width and thickness of an ordinary chair's seat [m].
_SEAT_HALF_SIZE_M = (0.2, 0.25, 0.05)


class Ground:
    """The static bodies of a Bullet client.

    On a terrain that is not one plane, each foot has a plane of its own, which follows the terrain below it: seams
    between pieces would be bumps.

    Args:
        friction: The Coulomb coefficient with the soles.
    """

    def __init__(self, client: Client, terrain: Terrain, friction: float) -> None:
        self._call, self._terrain, self._friction = client.call, terrain, friction
        self._masks: dict[int, int] = {}
        self.uneven = bool(terrain.ramps or terrain.flights)
        plane = self._call("createCollisionShape", pybullet.GEOM_PLANE)
        self._planes = [self._add(plane, (0, 0, 0)) for _ in range(len(SIDES) if self.uneven else 1)]
        self._flights = [(flight, self._add_flight(flight)) for flight in terrain.placed_flights()]
        self._seat: int | None = None
        self.renew()

    def renew(self) -> None:
        """Lay the ground for a body at the origin."""
        for plane in self._planes:
            self._lay(plane, np.zeros(3), self._terrain.slope_rad)
        # For each side, the flight whose boxes bear that foot in place of its plane.
        self._near: list[Flight | None] = [None, None]
        masks = [_soles_of(side) for side in SIDES]
        self._filter(dict(zip(self._planes, masks if self.uneven else [sum(masks)], strict=True)))

    def put_seat(self, seat: Seat) -> None:
        """Put the `seat` under the pelvis, which alone can touch it."""
        if self._seat is not None:
            self._call("removeBody", self._seat)
        self._seat = self._add_box((seat.x_m, seat.height_m - _SEAT_HALF_SIZE_M[2]), _SEAT_HALF_SIZE_M)
        self._call("setCollisionFilterGroupMask", self._seat, -1, GROUND_GROUP, PELVIS_GROUP)

    def follow(self, forefeet: Sequence[Array], loads_bw: Sequence[float], arc_m: float) -> None:
        """Bring the ground under the feet.

        Args:
            forefeet: The lowest point of each forefoot's rocker [m].
            loads_bw: What each foot bears, in body weights. The ground under a loaded foot stays where it is.
            arc_m: The pelvis' place along the terrain.
        """
        masks: dict[int, int] = {}
        for index, (side, plane, point) in enumerate(zip(SIDES, self._planes, forefeet, strict=True)):
            x, _, z = point.tolist()
            if not loads_bw[index]:
                _, slope, origin = self._terrain.tangent(point, self._terrain.tangent(point, arc_m)[0])
                self._lay(plane, origin, slope)
                self._near[index] = next((flight for flight, _ in self._flights if _on_boxes(flight, x)), None)
            masks[plane] = 0 if self._near[index] else _soles_of(side)
            for flight, treads in self._flights:
                if flight is self._near[index]:
                    for tread in treads:
                        masks[tread] = masks.get(tread, 0) | HEEL_GROUPS[side]
                    for end in (x - _REACH_BEYOND_M * (loads_bw[index] > _STANDING_BW), x + _REACH_BEYOND_M):
                        if z > flight.height(end) - _REACH_BELOW_M:
                            masks[treads[flight.tread(end)]] |= FOREFOOT_GROUPS[side]
        self._filter(masks)

    def _filter(self, masks: dict[int, int]) -> None:
        """Let each plane and tread meet the groups in its entry of `masks`, and the others nothing."""
        for body in sorted({*masks, *self._masks}):
            if (mask := masks.get(body, 0)) != self._masks.get(body, 0):
                self._call("setCollisionFilterGroupMask", body, -1, GROUND_GROUP, mask)
        self._masks = masks

    def _lay(self, plane: int, origin: Array, slope_rad: float) -> None:
        turned = (0, -math.sin(slope_rad / 2), 0, math.cos(slope_rad / 2))
        self._call("resetBasePositionAndOrientation", plane, origin.tolist(), turned)

    def _add_flight(self, flight: Flight) -> list[int]:
        """Returns the boxes of its treads, from the floor before it to the floor after it."""
        assert flight.steps
        edges = (flight.x_m + flight.going_m * np.arange(flight.steps)).tolist()
        heights = (flight.z_m + flight.rise_m * np.arange(flight.steps + 1)).tolist()
        for edge, before in zip(edges, heights, strict=False):
            half_height = (abs(flight.rise_m) - _RISER_SHORT_M) / 2
            centre = (
                edge + math.copysign(_RISER_THICKNESS_M / 2, flight.rise_m),
                min(before, before + flight.rise_m) + half_height,
            )
            riser = self._add_box(centre, (_RISER_THICKNESS_M / 2, _HALF_WIDTH_M, half_height))
            self._call("setCollisionFilterGroupMask", riser, -1, GROUND_GROUP, sum(LEG_GROUPS.values()))
        starts, ends = [edges[0] - _LANDING_M, *edges], [*edges, edges[-1] + _LANDING_M]
        return [
            self._add_box(
                ((start + end) / 2, top - _TREAD_THICKNESS_M / 2),
                ((end - start) / 2, _HALF_WIDTH_M, _TREAD_THICKNESS_M / 2),
            )
            for start, end, top in zip(starts, ends, heights, strict=True)
        ]

    def _add_box(self, centre_xz: tuple[float, float], half_size: tuple[float, float, float]) -> int:
        shape = self._call("createCollisionShape", pybullet.GEOM_BOX, halfExtents=half_size)
        return self._add(shape, (centre_xz[0], 0.0, centre_xz[1]))

    def _add(self, shape: int, position: tuple[float, float, float]) -> int:
        """A body that meets nothing yet. A plain rigid one costs Bullet no time while nothing is near it."""
        body = self._call("createMultiBody", 0, shape, basePosition=position, useMaximalCoordinates=True)
        self._call("changeDynamics", body, -1, lateralFriction=self._friction)
        self._call("setCollisionFilterGroupMask", body, -1, GROUND_GROUP, 0)
        return int(body)


def _soles_of(side: str) -> int:
    return HEEL_GROUPS[side] | FOREFOOT_GROUPS[side]


def _on_boxes(flight: Flight, x_m: float) -> bool:
    return flight.x_m - _LANDING_M / 2 < x_m < flight_end_m(flight) + _LANDING_M / 2
