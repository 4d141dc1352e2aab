"""One tick of the hidden Markov filter, over those states that are likely enough to follow (a beam).

    p'(j) = w_j L_j Σ_i p(i) a_ij

a_ij is the chance of a transition, and w_j comes from the chain's rarity. The likelihood L_j is a product over the
channels of Student's t densities with three degrees of freedom, so that one wrong channel does not decide. Its fourth
root is taken, because an error lasts for several ticks and must not count as so many independent ones.

Four channels are integrals with an unknown offset. Each hypothesis carries its own estimate of those, which it takes
over from its likeliest predecessor (per-survivor processing). So it does with the modes that it has been in.
"""

import math
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import Array
from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.gait.model import LEVEL, OTHER, RAMP_DOWN, STAIRS_DOWN, Edge, ModelState
from gait_analysis.imu.gait.wearer import Row, phase_bin

Slots = NDArray[np.int64]
HISTORY_TICKS = 5  # A hypothesis notes its mode once in so many ticks.
HISTORY_NOTES = 16  # Its 64 bits hold this many notes.
_SEEDS = 6  # In each tick this many states are tried afresh, so that a reading which was dropped can come back.
_SEED_CHANCE = 1e-6  # Each starts with so little that it must fit better for a while to count.
# While nothing fits, they also share this much of the probability of `other`.
_SEED_SHARE = 0.02
# A prime beyond the number of states spreads the seeds over all chains.
_SEED_STRIDE = 7919
# An unsigned index spares the compiled code its test for a negative one.
_unsigned = cast(Callable[[int], int], np.uint64)


class Hypothesis(State):
    """That the wearer is in one state."""

    state: int
    probability: float
    parent: int
    """The place of its likeliest predecessor in the last tick's list, or −1 for a seed."""
    parent_chance: float
    history: int
    """Its latest modes, four bits each, with the newest lowest."""


class Beam(State):
    """The list of hypotheses, as of the last tick."""

    ticks: int
    count: int
    best: int
    misfit: float
    """The likeliest one's Π (1 + z²/3), where z is a channel's error over its spread."""


@inner
def _add(hypothesis: Hypothesis, chance: float, parent: int, history: int) -> None:
    hypothesis.probability += chance
    if chance > hypothesis.parent_chance:
        hypothesis.parent_chance, hypothesis.parent, hypothesis.history = chance, parent, history


@inner
def predict(
    states: Sequence[ModelState],
    edges: Sequence[Edge],
    beam: Beam,
    old: Sequence[Hypothesis],
    new: Sequence[Hypothesis],
    slots: Slots,
    least_chance: float,
    sitting_odds: float,
) -> None:
    """Fill `new` with where `old` leads. `slots` holds each state's place in `new`, or −1.

    A transition is followed if it has `least_chance`. That of beginning to sit down is multiplied by `sitting_odds`.
    """
    count, unexplained = 0, 0.0
    for parent in range(beam.count):
        probability, state, history = old[parent].probability, states[old[parent].state], old[parent].history
        unexplained += probability * (state.mode == OTHER)
        for number in range(_unsigned(state.first_edge), _unsigned(state.last_edge)):
            chance, target = probability * edges[number].chance, _unsigned(edges[number].target)
            if chance < least_chance:
                break
            chance *= sitting_odds if edges[number].sits_down else 1.0
            if slots[target] < 0:
                fresh, slots[target], count = new[count], count, count + 1
                fresh.state, fresh.probability, fresh.parent_chance = edges[number].target, 0.0, 0.0
            _add(new[_unsigned(slots[target])], chance, parent, history)
    for number in range(_SEEDS if beam.count else len(states)):
        seed = (beam.ticks * _SEEDS + number) * _SEED_STRIDE % len(states)
        chance = _SEED_CHANCE + unexplained * _SEED_SHARE / _SEEDS if beam.count else states[seed].prior
        if chance > 0:
            if slots[seed] < 0:
                fresh, slots[seed], count = new[count], count, count + 1
                fresh.state, fresh.probability, fresh.parent_chance = seed, 0.0, 0.0
            _add(new[slots[seed]], chance, -1, old[beam.best].history)
    beam.count = count
    for index in range(count):
        slots[new[index].state] = -1


@inner
def correct(
    states: Sequence[ModelState],
    mean: Array,
    spread: Array,
    gains: Array,
    departure: Array,
    beam: Beam,
    new: Sequence[Hypothesis],
    work: Array,
    carried: Array,
    terrain_weight: float,
) -> float:
    """Weigh `new` by the readings in `work`. Returns the logarithm of their likelihood.

    `carried` holds three arrays with a row for each hypothesis: the offsets of even and of odd ticks, and the errors.
    Stairs and ramps are also weighed by `terrain_weight`.
    """
    now, total, top, notes = _unsigned(beam.ticks % 2), 0.0, 0.0, beam.ticks % HISTORY_TICKS == 0
    before = _unsigned(1) - now
    for index in range(_unsigned(beam.count)):
        hypothesis = new[index]
        number, parent = _unsigned(hypothesis.state), _unsigned(max(hypothesis.parent, 0))
        mode, row = states[number].mode, _unsigned(phase_bin(states[number]))
        walks, climbs = 1.0 * (mode <= RAMP_DOWN), 1.0 * (LEVEL < mode <= STAIRS_DOWN)
        own, misfit, product = _unsigned(min(mode, STAIRS_DOWN)), 1.0, 1.0
        for channel in range(_unsigned(work.shape[1])):
            if math.isnan(work[Row.READING.value, channel]):
                carried[now, index, channel] = math.nan
                continue
            personal = walks * departure[LEVEL, row, channel] + climbs * departure[own, row, channel]
            raw = work[Row.READING.value, channel] - mean[number, channel] - personal
            gain, offset = gains[number, channel], 0.0
            if gain > 0:
                offset = raw
                if hypothesis.parent >= 0 and not math.isnan(carried[before, parent, channel]):
                    offset = carried[before, parent, channel]
                carried[now, index, channel] = offset + gain * (raw - offset)
            error = raw - offset
            carried[2, index, channel] = error
            scale = spread[number, channel] + work[Row.DOUBT.value, channel]
            misfit *= scale * scale + error * error * (1 / 3)
            product *= scale
        misfit /= product * product
        weight = states[number].weight * (terrain_weight if LEVEL < mode <= RAMP_DOWN else 1.0)
        hypothesis.probability *= weight / math.sqrt(math.sqrt(product) * misfit)
        if notes:
            hypothesis.history = hypothesis.history << 4 | mode
        total += hypothesis.probability
        if hypothesis.probability > top:
            top, beam.best, beam.misfit = hypothesis.probability, int(index), misfit
    for place in range(beam.count):
        new[place].probability /= total
    beam.ticks += 1
    return math.log(total)
