"""The hidden Markov model of a wearer: its states, and the chance in each tick of going from one to another.

    other ── stand ── pause, shuffle ── level ── stairs, ramps, run
      │        │            │             │
     lie      sit ──── rising, sitting down

A state is a place in one of the `chains`. Any state may also lead to `other`, which expects nothing in particular.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.conventions import Array
from gait_analysis.core import modes
from gait_analysis.core.compiled import Records, State, allocate
from gait_analysis.core.cycle import CycleTable
from gait_analysis.imu.estimator import HIP, segment_of
from gait_analysis.imu.gait.chains import Chain, Channel, chair_chains, gait_chains, lasting
from gait_analysis.imu.segment.state import TICK_S

_FORWARD_GAITS = (modes.LEVEL, modes.STAIRS_UP, modes.STAIRS_DOWN, modes.RAMP_UP, modes.RAMP_DOWN, modes.RUN)
# The filter names a mode by its place here, in four bits. Its `walk` is a pause or a shuffle between steps.
MODES = (
    *(*_FORWARD_GAITS, modes.BACKWARD, modes.CYCLE, *modes.POSTURE_CHANGES),
    *(modes.WALK, modes.STAND, modes.SIT, modes.LIE, modes.OTHER, modes.REST),
)
LEVEL, STAIRS_UP, STAIRS_DOWN, RAMP_UP, RAMP_DOWN, RUN, BACKWARD, CYCLE = range(8)
RISING, SITTING_DOWN, PAUSE, STAND, SIT, LIE, OTHER, REST = range(8, len(MODES))
# Only what moves with the thigh shows a chair. Other sensors call both standing and sitting `rest`.
SEES_CHAIRS = ("thigh", HIP)
# A ramp and a flight in the same direction are alike enough for one to be mistaken for the other at first.
_ALIKE = ({modes.RAMP_UP, modes.STAIRS_UP}, {modes.RAMP_DOWN, modes.STAIRS_DOWN})

# How much a wearer moves in each lasting state, as a multiple of a chain's least spread.
_STILL = 0.4  # She only sways.
_FIDGETING = 1.3  # She shifts her weight or her feet.
_ANY_MOVEMENT = 3.0  # `other` must beat every chain that is plainly wrong.
_FIDGETING_RARITY = 3.0  # Fidgeting fits a small step nearly as well as a stride does, so it has this `Chain.rarity`.
_STANDING_SPREAD_RAD = 0.2  # People stand with a leg this far from upright.
_SITTING_SPREAD_RAD = 0.3  # Seats and postures differ by this much from the table's.
_LYING_SPREAD_RAD = 2.5  # A lying leg may point any way.
_OTHER_SPREAD_RAD = 0.6  # A leg that moves without walking is still roughly upright.
_PAUSE_S = 1.5  # A pause becomes standing after about this long.

# The rest are chances in one tick.
_STRIDE_SLIP = 0.15  # Of staying a state behind in a stride, and of getting one ahead, since no pace is even.
_CHAIR_SLIP = 0.25  # The same at a chair, where people's timing differs more.
_PACE_CHANGE = 0.03  # Of changing to each of the nearest paces of the same gait.
_NEAREST_PACES = 3  # A pace changes gradually, so only to this many.
_GAIT_CHANGE = 5e-4  # Of changing to each of the nearest chains of another gait.
_MISTAKEN = 5e-3  # The same for a gait that is `_ALIKE`, so that a first mistake does not last.
_NEAREST_GAITS = 2  # The pace goes on through such a change, so it leads to this many.
# Of leaving stairs for each of the nearest level chains. Flights are short, but only a shank shows them so
# clearly that the filter can afford to expect their end.
_FLIGHT_ENDS = 0.04
_STOP = 0.01  # Of pausing while the foot is down.
_START = 0.0035  # Of setting off in each level chain.
_START_SHARES = {modes.LEVEL: 1.0, modes.BACKWARD: 0.01}  # People rarely set off backward.
_STAIR_START_SHARE = 0.1  # They set off on stairs or a ramp this often, against the level.
_CHAIR = 0.01  # Of starting to rise or to sit down.
_STIR = 0.01  # Of starting to fidget.
_SETTLE = 0.05  # Of coming to rest again.
_POSTURE_DOUBT = 0.01  # Of being in another posture after all, which keeps each alive while upright is not known.
_UNEXPLAINED = 1e-4  # Of doing something that no chain describes.
_ENTRY_SPACING = 3  # A motion is entered at every third state only, which spares the filter work.
# The chance of each state at the start, when a wearer most often rests.
_PRIORS = {modes.STAND: 0.3, modes.SIT: 0.3, modes.OTHER: 0.1, modes.LIE: 0.01, modes.LEVEL: 3e-4}
_RARE_PRIOR = 1e-5  # That of each state of any other gait.


class ModelState(State):
    """One state, apart from what it expects the sensors to read."""

    mode: int
    phase: float
    """The share of the table's motion."""
    cosine: float
    sine: float
    """Of the phase as an angle."""
    duration_s: float
    """That of the table's whole motion at this pace."""
    weight: float
    """What the chain's rarity leaves of a probability in each tick."""
    prior: float
    first_edge: int
    last_edge: int
    """Its transitions are the edges from the first up to but without the last, the likeliest first."""


class Edge(State):
    """A transition."""

    target: int
    chance: float
    sits_down: bool
    """Whether it begins sitting down, which is far likelier after a turn."""


class Model(NamedTuple):
    """The arrays that the filter reads. The last three have a row for each state, and `CHANNELS` a source."""

    states: Records
    edges: Records
    mean: Array
    spread: Array
    gain: Array


class _Graph:
    """Numbers the states of some chains, and collects the transitions between them."""

    def __init__(self, chains: Sequence[Chain]) -> None:
        self.chains = chains
        self.count = sum(map(len, chains))
        self.first = dict(zip(chains, np.cumsum([0, *map(len, chains)]).tolist(), strict=False))
        self._edges: list[Array] = []

    def at(self, chain: Chain, shares: ArrayLike) -> Array:
        """The numbers of the states at these shares of a chain that repeats."""
        return self.first[chain] + np.rint(np.asarray(shares) * len(chain)) % len(chain)

    def all(self, chain: Chain) -> Array:
        return self.at(chain, chain.shares)

    def link(self, source: ArrayLike, target: ArrayLike, chance: float) -> None:
        self._edges.append(np.column_stack([one.ravel() for one in np.broadcast_arrays(source, target, chance)]))

    def enter(self, source: ArrayLike, targets: Array, chance: float) -> None:
        """Each source shares `chance` among some evenly spaced ones of the `targets`."""
        spaced = targets[::_ENTRY_SPACING]
        self.link(np.reshape(source, (-1, 1)), spaced, chance / len(spaced))

    def edges(self) -> Array:
        """Rows of source, target and chance, by source and falling chance. Each source's chances add up to 1."""
        rows = np.vstack(self._edges)
        rows = rows[np.lexsort((-rows[:, 2], rows[:, 0]))]
        sources = rows[:, 0].astype(int)
        rows[:, 2] /= np.bincount(sources, rows[:, 2])[sources]
        return rows


@lru_cache(maxsize=32)
def build_model(table: CycleTable, sources: tuple[str, ...]) -> Model:
    """The model for one IMU on a leg, or for the encoders of one or both hips, followed by `waist` or not."""
    gaits, upright = gait_chains(table, sources), np.zeros(len(sources))
    chairs = chair_chains(table, sources) if segment_of(sources[0]) in SEES_CHAIRS else []

    def calm_and_busy(mode: str, pitches_rad: Array, spread_rad: float) -> list[Chain]:
        busy = replace(lasting(mode, pitches_rad, spread_rad, _FIDGETING), rarity=_FIDGETING_RARITY)
        return [lasting(mode, pitches_rad, spread_rad, _STILL), busy]

    pause, shuffle = calm_and_busy(modes.WALK, upright, _STANDING_SPREAD_RAD)
    stand, lie = replace(pause, mode=modes.STAND), lasting(modes.LIE, upright, _LYING_SPREAD_RAD, _STILL)
    other = lasting(modes.OTHER, upright, _OTHER_SPREAD_RAD, _ANY_MOVEMENT)
    seated = calm_and_busy(modes.SIT, chairs[0].mean[0, :, Channel.PITCH], _SITTING_SPREAD_RAD) if chairs else []
    standing, postures = [stand, pause, shuffle], [stand, lie, *seated[:1]]
    graph = _Graph([*gaits, *chairs, *standing, *seated, lie, other])
    for chain in gaits:
        _link_stride(graph, chain, gaits, _GAIT_CHANGE if chairs else _FLIGHT_ENDS)
        _link_starts_and_stops(graph, chain, standing, chairs)
    for chain in chairs:
        starts, ends = (seated, standing) if chain.mode == modes.SIT_TO_STAND else (standing, seated)
        _link_change(graph, chain, starts, ends[-1])
    links = [(pause, stand, TICK_S / _PAUSE_S), (stand, shuffle, _STIR)]
    for calm, busy in filter(None, [[pause, shuffle], seated]):
        links += [(calm, busy, _STIR), (busy, calm, _SETTLE)]
    links += [(other, posture, _SETTLE) for posture in postures]
    links += [(one, to, _POSTURE_DOUBT) for one in postures for to in postures if to is not one]
    for one, to, chance in links + [(one, one, 1.0) for one in graph.chains if len(one) == 1]:
        graph.link(graph.first[one], graph.first[to], chance)
    graph.link(np.arange(graph.count), graph.first[other], _UNEXPLAINED)
    return _arrays(graph, {one: _PRIORS.get(one.mode, _RARE_PRIOR) for one in (*gaits, *postures, other)})


def _link_stride(graph: _Graph, chain: Chain, gaits: Sequence[Chain], flight_ends: float) -> None:
    own, step = graph.all(chain), 1 / len(chain)
    for steps, chance in enumerate((_STRIDE_SLIP, 1 - 2 * _STRIDE_SLIP, _STRIDE_SLIP)):
        graph.link(own, graph.at(chain, chain.shares + steps * step), chance)
    nearest = sorted((one for one in gaits if one is not chain), key=lambda one: abs(math.log(len(one) * step)))
    for to in [one for one in nearest if one.mode == chain.mode][:_NEAREST_PACES]:
        graph.link(own, graph.at(to, chain.shares + step), _PACE_CHANGE)
    for mode in _FORWARD_GAITS if chain.mode in _FORWARD_GAITS else ():
        if mode != chain.mode and (modes.LEVEL in (mode, chain.mode) or {mode, chain.mode} in _ALIKE):
            chance = flight_ends if chain.mode in modes.STAIR_MODES and mode == modes.LEVEL else _GAIT_CHANGE
            chance = _MISTAKEN if {mode, chain.mode} in _ALIKE else chance
            for to in [one for one in nearest if one.mode == mode][:_NEAREST_GAITS]:
                graph.link(own, graph.at(to, chain.shares + step), chance)


def _link_starts_and_stops(graph: _Graph, chain: Chain, standing: Sequence[Chain], chairs: Sequence[Chain]) -> None:
    """A walk starts and stops while the foot is down. On the level, so it may straight from and to a chair."""
    if chain.mode in (modes.CYCLE, modes.RUN):
        return
    stance = graph.all(chain)[(1 - chain.shares if chain.mode == modes.BACKWARD else chain.shares) < chain.toe_off]
    for rest in standing:
        graph.enter(graph.first[rest], stance, _START * _START_SHARES.get(chain.mode, _STAIR_START_SHARE))
        if rest.mode == modes.WALK:
            graph.link(stance, graph.first[rest], _STOP)
    for change in chairs if chain.mode == modes.LEVEL else ():
        if change.mode == modes.STAND_TO_SIT:
            graph.enter(stance, graph.all(change)[change.shares < 1 / 3], _CHAIR / len(chairs))
        else:
            graph.enter(graph.all(change)[change.shares > 2 / 3], stance, _START)


def _link_change(graph: _Graph, chain: Chain, starts: Sequence[Chain], end: Chain) -> None:
    own = graph.all(chain)
    for steps, chance in enumerate((_CHAIR_SLIP, 1 - 2 * _CHAIR_SLIP, _CHAIR_SLIP)):
        graph.link(own, np.where(own + steps <= own[-1], own + steps, graph.first[end]), chance)
    for start in starts:
        graph.enter(graph.first[start], own[chain.shares < 1 / 4], _CHAIR)


def _arrays(graph: _Graph, priors: Mapping[Chain, float]) -> Model:
    chains, rows = graph.chains, graph.edges()
    states = allocate(ModelState, graph.count)
    for chain in chains:
        own, (start, end) = states[graph.first[chain] :][: len(chain)], chain.span
        own["mode"], own["prior"] = MODES.index(chain.mode), priors.get(chain, 0.0)
        own["phase"], own["duration_s"] = start + (end - start) * chain.shares, len(chain) * TICK_S / (end - start)
        own["weight"] = math.exp(-chain.rarity * TICK_S)
    states["cosine"], states["sine"] = np.cos(math.tau * states["phase"]), np.sin(math.tau * states["phase"])
    bounds = np.searchsorted(rows[:, 0], np.arange(graph.count + 1))
    states["first_edge"], states["last_edge"] = bounds[:-1], bounds[1:]
    edges = allocate(Edge, len(rows))
    edges["target"], edges["chance"] = rows[:, 1], rows[:, 2]
    sitting_down = states["mode"][rows[:, :2].astype(int)] == SITTING_DOWN
    edges["sits_down"] = sitting_down[:, 1] & ~sitting_down[:, 0]
    channels = zip(*((one.mean, one.spread, one.offset_gains()) for one in chains), strict=True)
    return Model(states, edges, *(np.vstack(parts).reshape(graph.count, -1) for parts in channels))
