"""A motion as a sequence of contact phases: its collocation knots, what each foot does at them, and the variables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import SIDES, Array
from gait_sim.predict.rigid_body import SIZE

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
# What a foot stands on.
AIR, HEEL, FLAT, FOREFOOT = "air", "heel", "flat", "forefoot"
# What follows the last phase: the same phases again, their mirror image, or nothing.
REPEATS, MIRRORS, ENDS = "repeats", "mirrors", "ends"


@dataclass(frozen=True)
class Phase:
    """A time in which no contact changes.

    Attributes:
        feet: What each of `SIDES` stands on.
        intervals: How many intervals between knots it has.
        usual_steps: Its usual duration, as a share of a step's. This only starts the search.
        seated: Whether the pelvis rests on a seat.
    """

    feet: tuple[str, str]
    intervals: int = 1
    usual_steps: float = 0.0
    seated: bool = False


@dataclass(frozen=True)
class Treads:
    """Where a motion's footprints lie on a flight. Edge k parts tread k from tread k + 1.

    Attributes:
        upward: Whether the flight rises.
        under: The tread of each footprint. A stride also lists the footprint on which the next stride begins.
        edges: Those that exist.
    """

    upward: bool
    under: tuple[int, ...]
    edges: range


@dataclass(frozen=True)
class Mesh:
    """The knots of a sequence of phases.

    Arrays about feet have an entry for the left foot at each knot, then for the right foot at each knot. Footprints
    are numbered as the feet land, in turn. The motion begins with the `lead` foot on footprint 1, the other on 0.

    Attributes:
        closure: `REPEATS`, `MIRRORS` or `ENDS`. A motion that ends has a knot at its end too.
        outside: The phases just before and just after a motion that ends.
        treads: None on a plane.
        motors: How many motors' torques are variables.
        reserve: Whether one more variable stands for what the muscles may give beyond their limits.
        offsets: The joints whose tracked angle has an unknown zero, which is one more variable.
    """

    phases: tuple[Phase, ...]
    closure: str
    lead: str = "right"
    outside: tuple[Phase, ...] = ()
    treads: Treads | None = None
    motors: int = 0
    reserve: bool = False
    offsets: tuple[str, ...] = ()

    @property
    def periodic(self) -> bool:
        return self.closure != ENDS

    @cached_property
    def phase(self) -> Indices:
        """The phase of each interval."""
        return np.repeat(np.arange(len(self.phases)), [phase.intervals for phase in self.phases])

    @property
    def intervals(self) -> int:
        return len(self.phase)

    @property
    def knots(self) -> int:
        return self.intervals + (not self.periodic)

    @cached_property
    def steps(self) -> int:
        """How often a foot lands: in a period, or after the first knot of a motion that ends."""
        return int(self._lands.sum()) if self.periodic else int(self._lands.reshape(2, -1)[:, 1:].sum())

    @property
    def strides(self) -> bool:
        """Whether the motion is a periodic gait."""
        return self.periodic and self.steps > 0

    @property
    def first_step(self) -> int:
        """How many of a stride's phases pass until the left foot lands."""
        return int(self.phase[self.footprint[: self.intervals] == 0].max()) + 1

    def interval_times(self, durations: Array) -> Array:
        """How long each interval lasts, from the `durations` of the phases."""
        return (durations / np.bincount(self.phase))[self.phase]

    def interval_near(self, shift: int) -> list[int]:
        """For each knot, the interval that lies `shift` places after its own. Past an end, the last one repeats."""
        index = np.arange(self.knots) + shift
        return (index % self.intervals if self.periodic else index.clip(0, self.intervals - 1)).tolist()

    @cached_property
    def standing(self) -> Mask:
        return self._touches(HEEL, FLAT, FOREFOOT)

    @cached_property
    def heel_down(self) -> Mask:
        return self._touches(HEEL, FLAT)

    @cached_property
    def forefoot_down(self) -> Mask:
        return self._touches(FLAT, FOREFOOT)

    @cached_property
    def loaded(self) -> list[int]:
        """The entries with a wrench, which is zero at contact and at toe-off."""
        return entries(self._bears(HEEL, FLAT, FOREFOOT))

    @cached_property
    def on_both(self) -> Mask:
        """Whether both rockers bear load."""
        return self._bears(FLAT)

    @cached_property
    def on_heel(self) -> Mask:
        """Whether the heel alone bears the foot's load."""
        return self._touches(HEEL)

    @cached_property
    def on_forefoot(self) -> Mask:
        return self.standing & ~self.on_heel & ~self.on_both

    @cached_property
    def stays_down(self) -> Mask:
        """Whether the foot is on the ground in the interval after the knot."""
        return self._in(HEEL, FLAT, FOREFOOT)[1] & np.tile(np.arange(self.knots) < self.intervals, 2)

    @cached_property
    def swinging(self) -> list[int]:
        return entries(~self.standing)

    @cached_property
    def swing_progress(self) -> Array:
        """For each swinging entry, the share of its swing's intervals that lie behind it. Zero for the others."""
        progress = np.zeros(2 * self.knots)
        for entry in self.swinging:
            side, knot = divmod(entry, self.knots)
            down = np.flatnonzero(self._timeline[side] != AIR) - self.intervals
            lifted, lands = down[down < knot].max() + 1, down[down >= knot].min()
            progress[entry] = (knot - lifted) / (lands - lifted)
        return progress

    @cached_property
    def footprint(self) -> Indices:
        """The footprint on which each entry's foot stands, or from which it swings."""
        lands = self._lands.reshape(2, -1)
        landings: Indices = np.cumsum(lands, axis=1) - lands[:, :1]
        return (2 * landings + np.array([[side == self.lead] for side in SIDES])).ravel()

    @cached_property
    def bearing(self) -> Mask:
        """Whether the foot has to carry the body: from its landing until the other's, and wherever it stays at last."""
        left, right = self.footprint.reshape(2, -1)
        ahead = np.concatenate([left > right, right > left])
        relieved_now = np.roll(self._lands, self.knots)
        at_rest = not self.strides and (self.periodic or AIR not in self._timeline[:, 2 * self.intervals - 1])
        return self.standing & (ahead | relieved_now | (at_rest & (self.footprint >= self.steps)))

    @property
    def has_seat(self) -> bool:
        return any(phase.seated for phase in self.phases)

    @cached_property
    def seat_touches(self) -> Mask:
        """Whether the pelvis touches the seat, for each knot. `seat_bears` says whether it loads it."""
        return np.logical_or(*self._seated)

    @cached_property
    def seat_bears(self) -> Mask:
        return np.logical_and(*self._seated)

    @cached_property
    def _seated(self) -> list[Mask]:
        flags = np.array([phase.seated for phase in self.phases])[self.phase]
        return [flags[self.interval_near(shift)] for shift in (-1, 0)]

    @cached_property
    def _timeline(self) -> NDArray[np.str_]:
        """What each foot stands on in each interval, with as many intervals again before and after."""
        own = np.array([self.phases[index].feet for index in self.phase]).T
        if self.periodic:
            before = after = own[::-1] if self.closure == MIRRORS else own
        else:
            before, after = (np.repeat(np.array([phase.feet]).T, self.intervals, axis=1) for phase in self.outside)
        return np.hstack([before, own, after])

    def _in(self, *contacts: str) -> Mask:
        """Whether each entry's foot stands on one of `contacts` just before its knot (row 0), and just after."""
        held = np.isin(self._timeline, contacts)
        return np.stack([held[:, start : start + self.knots].ravel() for start in self.intervals + np.array([-1, 0])])

    def _touches(self, *contacts: str) -> Mask:
        """A contact touches at a knot if it does in the interval on either side."""
        return np.logical_or(*self._in(*contacts))

    def _bears(self, *contacts: str) -> Mask:
        """It bears load only if it touches in both."""
        return np.logical_and(*self._in(*contacts))

    @cached_property
    def _lands(self) -> Mask:
        return self._in(AIR)[0] & ~self._in(AIR)[1]

    # The variables lie in x knot by knot: spline coefficients, motors' torques, wrenches, the seat's forces. The
    # durations and the other variables that act at all times follow.

    @cached_property
    def _knot_sizes(self) -> Indices:
        contacts = np.bincount(np.array(self.loaded) % self.knots, minlength=self.knots) + self.seat_bears
        return SIZE + self.motors + 6 * contacts

    @cached_property
    def coefficient_index(self) -> Indices:
        """Where the spline's coefficients lie in x, shape (25, knots)."""
        starts = np.cumsum(self._knot_sizes) - self._knot_sizes + SIZE * (not self.periodic)
        return np.add.outer(np.arange(SIZE), starts)

    @cached_property
    def outer_index(self) -> Indices:
        """A spline that ends has one more coefficient before and after its knots' own, shape (25, 2) or (25, 0)."""
        starts = [] if self.periodic else [0, SIZE + self._knot_sizes.sum()]
        return np.add.outer(np.arange(SIZE), np.array(starts, np.intp))

    @cached_property
    def motor_index(self) -> Indices:
        """Where the motors' torques lie in x, shape (motors, knots)."""
        return np.add.outer(np.arange(self.motors), self.coefficient_index[-1] + 1)

    @cached_property
    def wrench_index(self) -> Indices:
        """Where the wrenches lie in x, shape (6, loaded entries)."""
        side, knot = np.divmod(self.loaded, self.knots)
        after_left = (side == 1) & np.isin(knot, self.loaded)
        return np.add.outer(np.arange(6), self.coefficient_index[-1, knot] + 1 + self.motors + 6 * after_left)

    @cached_property
    def seat_index(self) -> Indices:
        """Where the forces on the two sitting bones lie in x, shape (6, knots at which the seat bears load)."""
        ends = self.coefficient_index[0] + self._knot_sizes
        return np.add.outer(np.arange(-6, 0), ends[self.seat_bears])

    @cached_property
    def duration_index(self) -> Indices:
        return self._knot_sizes.sum() + self.outer_index.size + np.arange(len(self.phases))

    @cached_property
    def index(self) -> dict[str, int]:
        """Where the last variables lie in x, by name. `place` is that of edge 0 or of the seat, along x."""
        if self.periodic:
            names = ["width", *["left step"] * (self.steps == 2)]
        else:
            names = [f"{axis} {footprint}" for footprint in range(self.steps + 2) for axis in "xy"]
        names += ["place"] * bool(self.treads or self.has_seat) + ["reserve"] * self.reserve + list(self.offsets)
        return {name: int(self.duration_index[-1]) + 1 + position for position, name in enumerate(names)}

    @property
    def size(self) -> int:
        """The length of x."""
        return max(self.index.values()) + 1


def entries(mask: Mask) -> list[int]:
    """Where `mask` holds, as CasADi takes indices."""
    return np.flatnonzero(mask).tolist()
