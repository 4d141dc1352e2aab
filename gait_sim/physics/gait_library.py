"""The gait library, for gain scheduling over speed and slope: the given plan, and others predicted for its body."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, cached_property, lru_cache, partial
from itertools import islice, pairwise
from typing import TYPE_CHECKING

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import NotReached
from gait_sim.body import Body
from gait_sim.physics.gait import BlendedGait, Gait, RegulatedGait, blend_bulge, prepare_gait, require_walkable
from gait_sim.physics.linearise import SoleModel
from gait_sim.physics.passages import Passages
from gait_sim.physics.standing import RegulatedPose
from gait_sim.plan import Plan

if TYPE_CHECKING:
    from gait_sim.predict import Request

# Speeds and times hold at the reference height, and grow with the root of the height.
_FASTEST_M_S = 2.0
_SPACING_M_S = 0.7
# The slowest gait is the predictor's slowest. Held back by the regulator, it turns on the spot and catches a push.
_SLOWEST_M_S = 0.1
# Left free, slow strides come out long and hard to balance, so their duration is imposed below this speed.
_SLOW_M_S = 0.8
_SLOW_STRIDE_S = 1.3
# So a slow plan, whose stride is free, gets a gait at this share of its speed to blend with the slowest.
_BELOW_SLOW_PLAN = 0.7
# A prosthetic gait changes much at low speeds, so it is also predicted at these, unless the plan's is as near.
_PROSTHETIC_M_S = (0.24, 0.46, 0.7)
_SAME_SPEED_M_S = 0.08
# Starts and stops join standing to gaits up to this speed, and to one that is at most so much too fast.
_FASTEST_GATEWAY_M_S = 1.5
_GATEWAY_MARGIN_M_S = 0.1
# Up to this far from a gait's own slope, the regulator's feed-forward of gravity is enough.
_SAME_SLOPE_RAD = math.radians(3)


class GaitLibrary:
    """A grid of speeds at each of a few slopes. A gait is predicted and given its regulator when it is first needed.

    Args:
        plan: The gait for its own speed and slope.
        soles: The body as it is simulated.
        slopes: Those of the ground [rad].

    Attributes:
        fastest_m_s: The highest speed that may be asked for.
        passages: The motions that lead from one gait or pose to another.
    """

    def __init__(self, plan: Plan, soles: SoleModel, slopes: Sequence[float] = ()) -> None:
        require_walkable(plan)
        self.plan, self.soles, self.passages = plan, soles, Passages(soles)
        self.fastest_m_s = max(_FASTEST_M_S * math.sqrt(plan.body.scale), plan.speed_m_s)
        self._grid_on = cache(partial(_SpeedGrid, plan, soles, fastest_m_s=self.fastest_m_s))
        self._cover(slopes)

    def on_slopes(self, slopes: Sequence[float]) -> "GaitLibrary":
        """The library for other ground, which shares all that either of them prepares."""
        other = copy(self)
        other._cover(slopes)
        return other

    def standing(self, slope_rad: float) -> RegulatedPose:
        """Standing on the library's slope that is nearest to this one."""
        return self.passages.standing(self._grid(slope_rad).slope_rad)

    def nearest(self, speed_m_s: float, slope_rad: float) -> RegulatedGait:
        """The gait that is nearest to this speed and slope, and no blend."""
        grid = self._grid(slope_rad)
        return next(grid.found(sorted(grid.speeds, key=lambda speed: abs(speed - speed_m_s))))

    def gateways(self, speed_m_s: float, slope_rad: float, least_m_s: float = 0.0) -> Iterator[RegulatedGait]:
        """The gaits through which a walker of this speed may start, stop or take a flight, the best first.

        The best is the fastest one that is hardly any faster, or the slowest one from `least_m_s` on if that is faster.
        """
        grid = self._grid(slope_rad)
        most_m_s = min(speed_m_s + _GATEWAY_MARGIN_M_S, _FASTEST_GATEWAY_M_S * math.sqrt(self.plan.body.scale))
        suitable = [speed for speed in reversed(grid.speeds) if least_m_s <= speed <= most_m_s]
        faster = [speed for speed in grid.speeds if speed >= least_m_s]
        return grid.found(dict.fromkeys([*suitable, *faster, *reversed(grid.speeds)]))

    def spanning(self, slower_m_s: float, faster_m_s: float, slope_rad: float) -> list[RegulatedGait]:
        """The gaits that are blended from the one speed to the other, on the slope that is nearest to this one."""
        grid = self._grid(slope_rad)
        below = grid.found(speed for speed in reversed(grid.speeds) if speed <= slower_m_s)
        within = grid.found(speed for speed in grid.speeds if slower_m_s < speed < faster_m_s)
        above = grid.found(speed for speed in grid.speeds if speed >= faster_m_s)
        return [*islice(below, 1), *within, *islice(above, 1)]

    def blend(self, speed_m_s: float, slope_rad: float) -> Gait:
        """The gait at a speed and a slope along the way: one of the grid's, or a blend of those next to it."""
        slope = min(max(slope_rad, self._slopes[0]), self._slopes[-1])
        index = bisect_left(self._slopes, slope)
        low, high = self._slopes[index - 1], self._slopes[index]
        if slope == high:
            return self._grids[index].blend(speed_m_s)
        lower, higher = (grid.blend(speed_m_s) for grid in self._grids[index - 1 : index + 1])
        return BlendedGait(lower, higher, (slope - low) / (high - low))

    def _cover(self, slopes: Sequence[float]) -> None:
        """A walker who turns round meets each slope downhill too, and the level in between."""
        own = self.plan.slope_rad
        others = {sign * slope for slope in (own, *slopes) for sign in (-1, 0, 1)}
        self._slopes = sorted({own, *(slope for slope in others if abs(slope - own) > _SAME_SLOPE_RAD)})
        self._grids = [self._grid_on(slope) for slope in self._slopes]

    def _grid(self, slope_rad: float) -> "_SpeedGrid":
        return min(self._grids, key=lambda grid: abs(grid.slope_rad - slope_rad))


class _SpeedGrid:
    """The gaits on one slope."""

    def __init__(self, plan: Plan, soles: SoleModel, slope_rad: float, fastest_m_s: float) -> None:
        self._plan, self._level_soles, self.slope_rad = plan, soles, slope_rad
        unit = math.sqrt(plan.body.scale)
        # The predictor takes no lower speed, however small the body.
        slow = [min(_SLOWEST_M_S * max(unit, 1), plan.speed_m_s)]
        if plan.body.amputations:
            slow += [one * unit for one in _PROSTHETIC_M_S if abs(one * unit - plan.speed_m_s) > _SAME_SPEED_M_S]
        elif plan.speed_m_s < _SLOW_M_S * unit:
            slow.append(max(_BELOW_SLOW_PLAN * plan.speed_m_s, slow[0]))
        corners = sorted([*slow, plan.speed_m_s, fastest_m_s])
        self.speeds = sorted({speed for ends in pairwise(corners) for speed in _evenly(*ends, _SPACING_M_S * unit)})
        self._gaits: dict[float, RegulatedGait] = {}
        self._bulges: dict[tuple[float, float], Array] = {}

    @cached_property
    def _soles(self) -> SoleModel:
        return self._level_soles.on_slope(self.slope_rad)

    def found(self, speeds: Iterable[float]) -> Iterator[RegulatedGait]:
        """The gaits of those of these speeds that have one, each predicted only when it is asked for."""
        return (self._gaits[speed] for speed in speeds if speed in self.speeds and self._prepared(speed))

    def blend(self, speed_m_s: float) -> Gait:
        while True:
            speed = min(max(speed_m_s, self.speeds[0]), self.speeds[-1])
            index = bisect_left(self.speeds, speed)
            low, high = self.speeds[index - 1], self.speeds[index]
            if speed == high and self._prepared(high):
                return self._gaits[high]
            if speed < high and self._prepared(low) and self._prepared(high):
                pair = self._gaits[low], self._gaits[high]
                if (low, high) not in self._bulges:
                    self._bulges[low, high] = blend_bulge(*pair, self._soles)
                return BlendedGait(*pair, (speed - low) / (high - low), self._bulges[low, high])

    def _prepared(self, speed_m_s: float) -> bool:
        """Whether there is a gait at this speed. If none is found, the grid loses that speed, unless it is its last."""
        if speed_m_s not in self._gaits:
            plan = self._plan
            try:
                if (speed_m_s, self.slope_rad) != (plan.speed_m_s, plan.slope_rad):
                    plan = walkable_plan(plan.body, speed_m_s, self.slope_rad)
            except NotReached as error:
                if self.speeds == [speed_m_s]:
                    raise NotReached(
                        f"this body has no gait on {math.degrees(self.slope_rad):.1f}°: {error}"
                    ) from error
                self.speeds = [speed for speed in self.speeds if speed != speed_m_s]
                return False
            self._gaits[speed_m_s] = prepare_gait(plan, self._soles)
        return True


def _evenly(low: float, high: float, spacing: float) -> list[float]:
    return np.linspace(low, high, 1 + math.ceil((high - low) / spacing)).tolist()


def with_passive_leg(body: Body) -> Body:
    """The `body` with the generic prosthesis' springs in place of its device's, at the same mass."""
    if not (body.device and body.device.replaces):
        return body
    kept = tuple((name, joint) for name, joint in body.device.joints if name not in body.prosthetic_joints)
    return replace(body, device=replace(body.device, joints=kept))


@lru_cache(maxsize=32)
def walkable_plan(body: Body, speed_m_s: float, slope_rad: float = 0.0) -> Plan:
    """The prediction for the `walkable_request`."""
    from gait_sim.predict import predict

    return predict(walkable_request(body, speed_m_s, slope_rad)).plan


def walkable_request(body: Body, speed_m_s: float, slope_rad: float) -> "Request":
    """That for this `body`, speed and slope, with the stride's duration imposed if it is slow."""
    from gait_sim.predict import Request

    unit = math.sqrt(body.scale)
    stride_m = None if speed_m_s >= _SLOW_M_S * unit else max(speed_m_s * _SLOW_STRIDE_S * unit, 0.1)
    return Request(body, speed_m_s, stride_m, slope_rad=slope_rad)
