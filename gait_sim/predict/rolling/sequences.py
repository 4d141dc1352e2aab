"""The contact phases of each kind of motion: a stride, a few steps, standing, and rising or sitting down."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from gait_analysis.conventions import OTHER_SIDE, SIDES
from gait_sim.predict.footfalls import ORDINARY, Footfall, Footfalls
from gait_sim.predict.rolling.mesh import AIR, ENDS, FLAT, FOREFOOT, HEEL, MIRRORS, REPEATS, Mesh, Phase, Treads

# In the four phases of a step. In an ordinary one the leading and the trailing foot stand on: heel and forefoot; flat
# and forefoot; flat, while the other swings; forefoot, while the other swings.
INTERVALS = (4, 3, 10, 6)
_USUAL_SHARES = (0.12, 0.10, 0.48, 0.30)
# Shifting the weight before the first step, and coming to rest after the last.
_SHIFT_INTERVALS = 8
_USUAL_SHIFT_STEPS = 0.8
# Leaning forward on the seat, lifting off, and straightening up.
_RISE_INTERVALS = (9, 7, 8)
_USUAL_RISE_STEPS = (1.1, 0.8, 1.0)


def stride_mesh(
    steps: int, footfalls: Footfalls = ORDINARY, treads: Treads | None = None, intervals: Sequence[int] = INTERVALS
) -> Mesh:
    """From the right foot's contact on: one step, which its mirror image continues, or two."""
    left, right = footfalls
    first, second = _step("right", right, left, intervals), _step("left", left, right, intervals)
    return Mesh(first, MIRRORS, treads=treads) if steps == 1 else Mesh(first + second, REPEATS, treads=treads)


def standing_mesh(footfalls: Footfalls) -> Mesh:
    """One knot that repeats, which is a body at rest."""
    return Mesh((Phase(_planted(footfalls), 1, 1.0),), REPEATS)


def steps_mesh(
    footfalls: Sequence[Footfall],
    lead: str,
    at_rest: tuple[bool, bool],
    treads: Treads | None,
    intervals: Sequence[int],
) -> Mesh:
    """A few steps that happen once.

    Args:
        footfalls: One for each footprint.
        lead: The foot on footprint 1.
        at_rest: Whether the body stands before them, and after them. If it does not, they begin as the foot lands on
            footprint 1, and end as one lands on the last.
        intervals: How many each of a step's four phases has.
    """
    sides = [lead if footprint % 2 else OTHER_SIDE[lead] for footprint in range(len(footfalls))]
    steps = [_step(sides[i], footfalls[i], footfalls[i - 1], intervals) for i in range(1, len(footfalls))]
    phases = [phase for step in steps[:-1] for phase in step]
    before, after = Phase(_feet(lead, AIR, FLAT if footfalls[0].late_heel_off else FOREFOOT)), steps[-1][0]
    if at_rest[0]:
        before = Phase(_feet(lead, *_planted(footfalls[1::-1])), _SHIFT_INTERVALS, _USUAL_SHIFT_STEPS)
        phases[0] = replace(phases[0], feet=_feet(lead, _planted(footfalls[1::-1])[0], FOREFOOT))
        phases.insert(0, before)
    if at_rest[1]:
        after = Phase(_feet(sides[-1], *_planted(footfalls[:-3:-1])), _SHIFT_INTERVALS, _USUAL_SHIFT_STEPS)
        phases += [steps[-1][0], after]
    return Mesh(_merged(phases), ENDS, lead, (before, after), treads)


def chair_mesh(rising: bool, footfalls: Footfalls, heels_up: Sequence[bool]) -> Mesh:
    """From sitting to standing, or back. `heels_up` says for each of `SIDES` whether only standing brings it down."""
    standing = _planted(footfalls)
    left, right = (FOREFOOT if up else foot for up, foot in zip(heels_up, standing, strict=True))
    feet = ((left, right), (left, right), standing)
    phases = [Phase(*parts) for parts in zip(feet, _RISE_INTERVALS, _USUAL_RISE_STEPS, strict=True)]
    phases[0] = replace(phases[0], seated=True)
    if not rising:
        phases.reverse()
    return Mesh(_merged(phases), ENDS, outside=(phases[0], phases[-1]))


def _step(side: str, leading: Footfall, trailing: Footfall, intervals: Sequence[int]) -> tuple[Phase, ...]:
    """The phases from the contact of the foot on `side` to that of the other."""
    planted = _planted([leading, trailing])[0]
    landing, push = HEEL if leading.landing == "heel" else FOREFOOT, FLAT if trailing.late_heel_off else FOREFOOT
    last = FLAT if leading.late_heel_off else FOREFOOT
    parts = list(
        zip(((landing, push), (planted, FOREFOOT), (planted, AIR), (last, AIR)), intervals, _USUAL_SHARES, strict=True)
    )
    if leading.late_heel_down:
        parts[1:2] = [((FOREFOOT, foot), *parts[1][1:]) for foot in (FOREFOOT, AIR)]
    return _merged(Phase(_feet(side, *feet), count, share) for feet, count, share in parts)


def _merged(phases: Iterable[Phase]) -> tuple[Phase, ...]:
    """Neighbours with the same contacts become one phase, since nothing would decide where they meet."""
    groups = (list(group) for _, group in groupby(phases, lambda phase: (phase.feet, phase.seated)))
    return tuple(
        replace(
            group[0], intervals=sum(one.intervals for one in group), usual_steps=sum(one.usual_steps for one in group)
        )
        for group in groups
    )


def _planted(footfalls: Sequence[Footfall]) -> tuple[str, str]:
    """What two feet stand on once they are fully down."""
    first, second = (FOREFOOT if footfall.landing == "toe" else FLAT for footfall in footfalls)
    return first, second


def _feet(side: str, own: str, other: str) -> tuple[str, str]:
    return (own, other) if side == SIDES[0] else (other, own)
