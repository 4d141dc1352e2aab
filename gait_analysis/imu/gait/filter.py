"""Follows a wearer through the ticks of her sensors, and says what is believed after each.

Nothing tells which end of an IMU's flexion axis points left, so the filter runs twice, once for each. The two views
are weighed by how well each has predicted the readings. Their odds are bounded, so the data can always overturn them.
"""

import math
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import cast

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import Array
from gait_analysis.core.compiled import State, allocate, inner, kernel
from gait_analysis.core.cycle import CycleTable
from gait_analysis.imu.estimator import HIP, segment_of
from gait_analysis.imu.gait.chains import Channel
from gait_analysis.imu.gait.hypotheses import Beam, Hypothesis, Slots, correct, predict
from gait_analysis.imu.gait.model import (
    LEVEL,
    LIE,
    MODES,
    OTHER,
    PAUSE,
    RAMP_DOWN,
    RAMP_UP,
    REST,
    RISING,
    RUN,
    SEES_CHAIRS,
    SITTING_DOWN,
    STAIRS_DOWN,
    STAND,
    Edge,
    ModelState,
    build_model,
)
from gait_analysis.imu.gait.wearer import (
    PHASE_BINS,
    UPRIGHT_MEMORY_S,
    Adaptation,
    Row,
    adapt,
    follow_fit,
    forget,
    knows_upright,
    learn_upright,
    measure,
    note_step,
)
from gait_analysis.imu.segment.algebra import TINY, Vector
from gait_analysis.imu.segment.state import STILL_RAD_S, TICK_S, Field

Histories = NDArray[np.int64]
_MODE_COUNT = len(MODES)
# The logarithm of the odds between the two views stays within this.
_MOST_EVIDENCE = 20.0
# From this on, the leading view adapts to the wearer. Before, that would only confirm it.
_SETTLED_EVIDENCE = 6.0
# A transition is followed if it has at least this chance.
_LEAST_CHANCE = 1e-6
# A view that is far behind needs this much while the other sees an ordinary walk, which spares the filter work.
_LEAST_RIVAL_CHANCE = 1e-4
# A mode teaches from this probability on.
_SURE = 0.8
# Another mode is named once it is likelier than the present one by this much.
_HYSTERESIS = 0.2
# Encoders have an unknown zero, so a terrain differs from level walking no more than people do. Until they have shown
# the wearer's own, every terrain has this further `Chain.rarity` [1/s].
_STRANGE_TERRAIN_RARITY = 6.0
# People turn round before they sit down. After a turn by this angle, that is twice as likely as without one.
_TURN_TO_SIT_RAD = 0.35
# It is never more than this many times as likely, since it is then all but certain to be tried.
_MOST_SITTING_ODDS = 25.0
# Errors last for most of a stride, longer than the likelihood allows for. Reported odds are raised to this power.
_TEMPERING = 0.6
# Until its first step a thigh's posture is a guess, whose error lasts even longer.
_FIRST_TEMPERING = 0.3
# After `other` has prevailed for this long, what was learnt is taken to be wrong.
_LOST_S = 3.0


class Out(IntEnum):
    """The columns of a belief. Modes that a device treats alike form a group, such as standing and level walking."""

    T = 0
    """The tick's time [s]."""
    MODE = 1
    """The likeliest mode of the prevailing group, as its place in `MODES`."""
    CHANCE = 2
    """That group's probability."""
    LEFTWARD = 3
    """From 1 if the flexion axis surely points left, to −1 if right."""
    PHASE = 4
    """The mean share of a forward stride, or else of the change of posture that prevails."""
    PHASE_SD = 5
    DURATION_S = 6
    """The mean duration of that motion."""
    MOVING = 7
    """The probability that these three are about."""
    KNOWS_UPRIGHT = 8
    KNOWS_POSTURE = 9
    """Whether a step, or a given mounting, also bears that out."""
    AHEAD_M = 10
    """How far the sensor is in front of its segment's line."""


_OUTPUTS = len(Out)


class View(State):
    """The filter for one sign of the axis."""

    beam: Beam
    wearer: Adaptation
    evidence: float
    """The logarithm of its odds against the leading view; 0 for that one."""
    lost_s: float
    sees_chairs: bool
    group: int = REST
    """The group that was named last. The first view keeps it for both."""


@inner
def _group(mode: int, upright_is_known: bool) -> int:
    if PAUSE <= mode <= LIE and not upright_is_known:
        return REST
    return LEVEL if mode in (RAMP_UP, RAMP_DOWN, PAUSE, STAND) else mode


@inner
def _sitting_odds(turn_rad: float) -> float:
    return 1.0 if math.isnan(turn_rad) else min(1 + (turn_rad / _TURN_TO_SIT_RAD) ** 2, _MOST_SITTING_ODDS)


@inner
def _learn(
    view: View, state: ModelState, mean: Array, spread: Array, departure: Array, tick: Array, errors: Array,
    reading: Array, chances: Array, sign: float, adapts: bool,
) -> None:  # fmt: skip
    trust = follow_fit(view.wearer, view.beam.misfit, errors, reading)
    note_step(view.wearer, chances[: RUN + 1].sum() > 0.5 and view.beam.ticks > 1, reading[Channel.RATE.value])
    if chances[state.mode] > _SURE:
        learn_upright(view.wearer, state, mean, tick, sign, trust)
        if adapts and state.mode <= STAIRS_DOWN:
            adapt(view.wearer, departure, state, spread, errors, reading, trust)
    view.lost_s = max(view.lost_s + (TICK_S if chances[OTHER] > 0.5 else -TICK_S), 0.0)
    if view.lost_s > _LOST_S:
        forget(view.wearer, departure)
        view.lost_s = 0.0


@inner
def _name_mode(views: Sequence[View], leader: int, chances: Array, out: Array) -> None:
    """Weigh the views' `chances` of each mode into its last two rows, by mode and by group, and choose."""
    by_mode, by_group, total = chances[2], chances[3], 0.0
    by_mode[:] = by_group[:] = 0.0
    for index in range(len(views)):
        odds, known = math.exp(views[index].evidence), knows_upright(views[index].wearer.sources[0])
        total += odds
        for mode in range(_MODE_COUNT):
            by_mode[mode] += odds * chances[index, mode]
            by_group[_group(mode, known)] += odds * chances[index, mode]
    for group in range(_MODE_COUNT):
        if by_group[group] > by_group[views[0].group] + _HYSTERESIS * total:
            views[0].group = group
    named = group = views[0].group
    for mode in range(_MODE_COUNT):
        if _group(mode, True) == group and by_mode[mode] > by_mode[named]:
            named = mode
    out[Out.LEFTWARD.value] = (1 - 2 * leader) * (2 / total - 1)
    out[Out.KNOWS_UPRIGHT.value] = knows_upright(views[leader].wearer.sources[0])
    out[Out.KNOWS_POSTURE.value] = out[Out.KNOWS_UPRIGHT.value] * views[leader].wearer.has_walked
    out[Out.AHEAD_M.value] = views[leader].wearer.ahead_m
    power = _FIRST_TEMPERING if views[0].sees_chairs and not out[Out.KNOWS_POSTURE.value] else _TEMPERING
    own, others = by_group[group] ** power, max(total - by_group[group], 0.0) ** power
    out[Out.MODE.value], out[Out.CHANCE.value] = named, own / (own + others)


@inner
def _time_motion(states: Sequence[ModelState], hypotheses: Sequence[Hypothesis], count: int, out: Array) -> None:
    """The circular mean and standard deviation of the phase."""
    named, cosine, sine, duration_s, total = int(out[Out.MODE.value]), 0.0, 0.0, 0.0, TINY
    for index in range(count):
        probability, state = hypotheses[index].probability, states[hypotheses[index].state]
        if state.mode == named if RISING <= named <= SITTING_DOWN else state.mode <= RUN:
            cosine, sine = cosine + probability * state.cosine, sine + probability * state.sine
            duration_s, total = duration_s + probability * state.duration_s, total + probability
    out[Out.PHASE.value] = math.atan2(sine, cosine) / math.tau % 1
    out[Out.PHASE_SD.value] = math.sqrt(-2 * math.log(min(math.hypot(sine, cosine) / total + TINY, 1.0))) / math.tau
    out[Out.DURATION_S.value], out[Out.MOVING.value] = duration_s / total, total


@kernel
def _follow(
    states: Sequence[ModelState], edges: Sequence[Edge], mean: Array, spread: Array, gains: Array,
    views: Sequence[View], hypotheses: Sequence[Sequence[Hypothesis]], carried: Array, departures: Array, slots: Slots,
    work: Array, chances: Array, ticks: Array, out: Array, histories: Histories,
) -> None:  # fmt: skip
    last = len(views) - 1
    for i in range(len(ticks)):
        settled = not last or min(views[0].evidence, views[last].evidence) < -_SETTLED_EVIDENCE
        for index in range(len(views)):
            view, sign = views[index], 1.0 - 2 * index
            beam, odd = view.beam, view.beam.ticks % 2
            adapts = settled and view.evidence == 0
            old, new = hypotheses[2 * index + 1 - odd], hypotheses[2 * index + odd]
            measure(view.wearer, ticks[i], sign, work)
            idles = view.evidence < -_MOST_EVIDENCE / 2 and views[0].group == LEVEL
            least = _LEAST_RIVAL_CHANCE if idles else _LEAST_CHANCE
            predict(states, edges, beam, old, new, slots, least, _sitting_odds(ticks[i, -1, Field.TURN.value]))
            strangeness = 0.0 if last else _STRANGE_TERRAIN_RARITY / (1 + view.wearer.level_s**2)
            terrain = math.exp(-strangeness * TICK_S)
            evidence = correct(states, mean, spread, gains, departures[index], beam, new, work, carried[index], terrain)
            # Stillness looks alike for both signs, and a long one must not add up their chance differences.
            view.evidence += evidence if abs(work[Row.READING.value, Channel.RATE.value]) > STILL_RAD_S else 0.0
            chances[index] = 0.0
            for place in range(beam.count):
                chances[index, states[new[place].state].mode] += new[place].probability
            best, errors = new[beam.best].state, carried[index, 2, beam.best]
            _learn(
                view, states[best], mean[best], spread[best], departures[index], ticks[i], errors,
                work[Row.READING.value], chances[index], sign, adapts,
            )  # fmt: skip
        leader = int(views[last].evidence > views[0].evidence)
        top, beam = views[leader].evidence, views[leader].beam
        for index in range(len(views)):
            views[index].evidence = max(views[index].evidence - top, -_MOST_EVIDENCE)
        leading = hypotheses[2 * leader + 1 - beam.ticks % 2]
        out[i, Out.T.value], histories[i] = ticks[i, 0, Field.T.value], leading[beam.best].history
        _name_mode(views, leader, chances, out[i])
        _time_motion(states, leading, beam.count, out[i])


_loop = cast(Callable[..., None], _follow)


class GaitFilter:
    """Follows some sources. The result does not depend on how their ticks are chunked.

    Args:
        table: The wearer's motions.
        sources: As `build_model` takes them. A hip's encoder has a known sign.
    """

    def __init__(self, table: CycleTable, sources: Sequence[str]) -> None:
        self._model = build_model(table, tuple(sources))
        (states, width), count = self._model.mean.shape, 1 if segment_of(sources[0]) == HIP else 2
        self._views = allocate(View, count)
        self._views["wearer"]["sources"]["angle_rad"] = math.nan
        self._views["sees_chairs"] = segment_of(sources[0]) in SEES_CHAIRS
        self._departures = np.zeros((count, STAIRS_DOWN + 1, PHASE_BINS, width))
        work = np.zeros((len(Row), width))
        hypotheses = allocate(Hypothesis, 2 * count * states).reshape(2 * count, states)
        carried, slots = np.zeros((count, 3, states, width)), np.full(states, -1, np.int64)
        self._state = self._views, hypotheses, carried, self._departures, slots, work, np.zeros((4, len(MODES)))

    def learn_from(self, other: "GaitFilter") -> None:
        """Start with the sign, the mounting and the wearer's own gait as `other` has found them."""
        self._views["evidence"], self._departures[:] = other._views["evidence"], other._departures
        own, learnt = self._views["wearer"], other._views["wearer"]
        own["sources"]["upright"] = learnt["sources"]["upright"]
        for name in ("level_s", "has_walked", "log_misfit", "ahead_m", "down_m", "lever_weight"):
            own[name] = learnt[name]

    def set_upright(self, source: int, upright: Vector) -> None:
        """Start as if long walking had shown that the axis points left, and this direction up."""
        self._views["wearer"]["sources"]["upright"][:, source] = tuple(UPRIGHT_MEMORY_S * one for one in upright)
        self._views["wearer"]["has_walked"] = True
        self._views["evidence"][1:] = -_MOST_EVIDENCE

    def upright(self, source: int) -> tuple[float, Array] | None:
        """The axis' sign and the source's upright direction, once a few strides have shown both."""
        leader, evidence = int(self._views["evidence"].argmax()), self._views["evidence"].min()
        upright = np.array(self._views["wearer"]["sources"]["upright"][leader, source].tolist())
        seen_s = float(np.linalg.norm(upright))
        settled = len(self._views) == 1 or evidence < -_SETTLED_EVIDENCE
        return (1.0 - 2 * leader, upright / seen_s) if settled and seen_s > UPRIGHT_MEMORY_S / 10 else None

    def follow(self, ticks: Array) -> tuple[Array, Histories]:
        """The belief after each of the next `ticks`, and the history of its likeliest hypothesis.

        Args:
            ticks: Shape (n, sources, `FIELDS`), with NaN for what a source does not measure.
        """
        out, histories = np.empty((len(ticks), _OUTPUTS)), np.empty(len(ticks), np.int64)
        _loop(*self._model, *self._state, ticks, out, histories)
        return out, histories
