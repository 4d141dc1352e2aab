"""Where and when the feet are set down."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core import modes
from gait_analysis.errors import BadInput

# Shares of a stride, counted from a foot's contact.
DOUBLE_SUPPORT = 0.12
MID_STANCE = 0.31
# The time to move the weight between one foot and the middle of both.
WEIGHT_SHIFT_S = 0.4
# A longer double support leaves time to shift the weight to the middle and back, and so counts as standing.
PAUSE_S = 2.5 * WEIGHT_SHIFT_S
SHORTEST_S = 0.001
"""A swing or a double support must last this long, since the paths divide by its duration."""
LATEST_S = 1e10
"""Times since 1970 stay below this, and a larger one is in another unit."""
FARTHEST_M = 1e7
"""Even a map's coordinates stay within this distance of their origin."""
STEEPEST_RAD = 0.35
"""On a ramp steeper than this, about 20°, people no longer set the whole sole down."""
GENTLEST_RAMP_RAD = 0.035
"""Under this slope, 2°, people walk as on the level."""
LOWEST_RISER_M = 0.05
"""A lower edge is stepped over without a change of gait."""
CHANGE_RANGE_S = (0.5, 60.0)
"""How long sitting down or rising may take. Any faster, the body would have to drop more quickly than it falls."""


class PostureChange(NamedTuple):
    """Sitting down or rising between two times [s]. The `mode` is `stand_to_sit` or `sit_to_stand`."""

    mode: str
    start: float
    end: float


@dataclass(frozen=True)
class Footsteps:
    """Footprints of alternating feet. The walk starts by standing on the first two and ends on the last two.

    Attributes:
        sides: `left` or `right` for each footprint.
        position: Centre of the sole [m], shape (n, 2).
        heading: Direction of the foot [rad], without jumps of a full turn, shape (n,).
        lift: The toe-off that starts the swing to this footprint [s]; NaN for the first two.
        land: The initial contact on it [s]; NaN for the first two.
        z: Height of the sole's centre [m], shape (n,); None on level ground.
        slope: The angle at which the ground rises along the foot [rad], shape (n,); None for none. A difference in
            height that the slopes do not explain is a stair.
        changes: Sitting down and rising, in turn, while both feet stay put. A walk that rises first starts seated.

    Raises:
        BadInput: There is neither a step nor a change of posture, the shapes differ, a value is not finite, the feet
            do not take turns, both are in the air, or one moves while the walker sits. The message names the place.
    """

    sides: tuple[str, ...]
    position: Array
    heading: Array
    lift: Array
    land: Array
    z: Array | None = None
    slope: Array | None = None
    changes: tuple[PostureChange, ...] = ()

    def __post_init__(self) -> None:
        count = len(self.sides)
        if count < (2 if self.changes else 3):
            raise BadInput(f"a walk needs two footprints to stand on and at least one step, not {count} footprints")
        shapes = [np.shape(values) for values in (self.position, self.heading, self.lift, self.land)]
        if shapes != [(count, 2), (count,), (count,), (count,)]:
            raise BadInput(f"{count} footprints need as many positions, headings and times, not {shapes}")
        sides, lift, land = np.array(self.sides), self.lift, self.land
        _require(np.array([side in SIDES for side in self.sides]), "its side must be left or right")
        _require(sides[1:] != sides[:-1], "the feet must take turns", first=1)
        _require(np.isfinite(self.position).all(axis=1) & np.isfinite(self.heading), "its place must be finite")
        _require(np.isnan(lift[:2]) & np.isnan(land[:2]), "the walk starts on it, so it has no times")
        _require(np.abs(land[2:]) < LATEST_S, f"it must land at a time below {LATEST_S:g} s", first=2)
        _require(land[2:] - lift[2:] >= SHORTEST_S, "the foot must lift before it lands", first=2)
        _require(lift[3:] - land[2:-1] >= SHORTEST_S, "the other foot must land before it lifts", first=3)
        if self.z is not None or self.slope is not None:
            self._check_ground()
        if self.changes:
            self._check_changes()

    def _check_ground(self) -> None:
        if np.shape(self.heights) != np.shape(self.heading) or np.shape(self.slopes) != np.shape(self.heading):
            raise BadInput(f"{len(self.sides)} footprints need as many heights and slopes")
        _require(np.isfinite(self.heights), "its height must be finite")
        _require(np.abs(self.slopes) <= STEEPEST_RAD, f"its slope must be within {STEEPEST_RAD} rad")

    def _check_changes(self) -> None:
        last = PostureChange("", -np.inf, -np.inf)
        for change in self.changes:
            name = f"{change.mode!s:.40} at {change.start:g} s"
            if change.mode not in modes.POSTURE_CHANGES or change.mode == last.mode or change.start < last.end:
                raise BadInput(f"{name}: {' and '.join(modes.POSTURE_CHANGES)} must take turns")
            if not (CHANGE_RANGE_S[0] <= change.end - change.start <= CHANGE_RANGE_S[1] and abs(change.end) < LATEST_S):
                raise BadInput(f"{name}: it must take {CHANGE_RANGE_S[0]:g} to {CHANGE_RANGE_S[1]:g} s")
            # The feet stay put from the start of sitting down to the end of rising.
            since = last.start if change.mode == modes.SIT_TO_STAND else change.start
            until = np.inf if change.mode == modes.STAND_TO_SIT and change is self.changes[-1] else change.end
            if (moved := (self.land > since) & (self.lift < until)).any():
                raise BadInput(f"{name}: the step to footprint {moved.argmax() + 1} needs a walker who stands")
            last = change

    @property
    def span(self) -> tuple[float, float]:
        """When the first step or change of posture starts, and when the last ends [s]."""
        times = [*self.lift[2:3], *self.land[2:][-1:], *(t for one in self.changes for t in (one.start, one.end))]
        return float(min(times)), float(max(times))

    @cached_property
    def heights(self) -> Array:
        """`z`, or zeros."""
        return np.zeros(len(self.sides)) if self.z is None else self.z

    @cached_property
    def slopes(self) -> Array:
        """`slope`, or zeros."""
        return np.zeros(len(self.sides)) if self.slope is None else self.slope

    @property
    def runs(self) -> Array:
        """How far each footprint lies ahead of the one before, along itself [m], shape (n,)."""
        return np.append(0.0, (np.diff(self.position, axis=0) * self.forward[1:]).sum(axis=1))

    @cached_property
    def risers(self) -> Array:
        """The height of the stair between each footprint and the one before [m]: negative downward, and 0 for none."""
        if self.z is None:
            return np.zeros(len(self.sides))
        rise, grades = np.diff(self.z), np.tan(self.slopes)
        explained = np.sort(self.runs[1:] * np.array([grades[:-1], grades[1:]]), axis=0)
        return np.append(0.0, rise * (np.abs(rise - rise.clip(*explained)) >= LOWEST_RISER_M))

    @property
    def terrains(self) -> NDArray[np.str_]:
        """One of `TERRAINS` for the swing to each footprint. A swing that passes a riser is on stairs."""
        climbed = np.where(self.risers != 0, self.risers, np.append(0.0, self.risers[:-1]))
        cases = [climbed > 0, climbed < 0, self.slopes > GENTLEST_RAMP_RAD, self.slopes < -GENTLEST_RAMP_RAD]
        return np.select(cases, [modes.STAIRS_UP, modes.STAIRS_DOWN, modes.RAMP_UP, modes.RAMP_DOWN], modes.LEVEL)

    @cached_property
    def forward(self) -> Array:
        """The unit vector along each foot, shape (n, 2)."""
        return np.column_stack([np.cos(self.heading), np.sin(self.heading)])

    @property
    def pauses(self) -> NDArray[np.bool_]:
        """Whether the walker stands after reaching each footprint, as on the first two and the last."""
        return ~(np.append(self.lift[1:], np.nan) - self.land <= PAUSE_S)

    def rolling(self, foot_length: float) -> tuple[Array, Array]:
        """How fully each foot lands on its heel and leaves from its toes, from −1 to 1.

        A foot set down beside the other lands flat, one set a full step ahead lands on its heel, and one set behind
        lands on its toes. Starts, stops and turns so need no rules of their own.

        Args:
            foot_length: [m]. A step of twice this counts as full.

        Returns:
            The share on arriving at each footprint and the share on leaving it, each of shape (n,).
        """
        steps, forward = np.diff(self.position, axis=0), self.forward
        arriving = np.append(0.0, (steps * forward[1:]).sum(axis=1))
        leaving = np.append((steps * forward[:-1]).sum(axis=1), 0.0)
        full_step = 2 * foot_length
        return np.clip(arriving / full_step, -1, 1), np.clip(leaving / full_step, -1, 1)


def _require(holds: NDArray[np.bool_], rule: str, first: int = 0) -> None:
    """Refuse the first footprint for which a `rule` does not hold. `holds` begins at the footprint of index `first`."""
    if not holds.all():
        raise BadInput(f"footprint {first + holds.argmin() + 1}: {rule}")


def beside_path(sides: Sequence[str], poses: Array, step_width: float) -> Array:
    """The soles' centres [m] for a body that passes over them at `poses`, rows of x, y and heading."""
    leftward = np.column_stack([-np.sin(poses[:, 2]), np.cos(poses[:, 2])])
    offsets = np.array([step_width / 2 if side == "left" else -step_width / 2 for side in sides])
    return poses[:, :2] + offsets[:, None] * leftward
