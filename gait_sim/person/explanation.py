"""Finds the few impairments that explain how a measured stride differs from the model's.

The method is matching pursuit (Mallat and Zhang 1993), checked by the model. Each impairment's signature is the change
that it makes in the predicted curves of this body, at this speed and cadence. The signature that best matches what is
still unexplained in a leg is given to the body, its severity is refined by predicting again, and it is kept only if it
explains more than healthy people differ by.
"""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_analysis.errors import NotReached
from gait_analysis.progress import report_progress
from gait_sim.body import Body
from gait_sim.person.impairments import IMPAIRMENTS, Impairment, barely_impaired
from gait_sim.predict import Prediction, Request, predict
from gait_sim.predict.stride import PHASES, StrideCurves

# How much an angle's mean counts beside its shape. Laboratories' zeros differ by degrees, and the hip's by more.
_MEAN_WEIGHTS = {"hip": 0.0, "knee": 0.35, "ankle": 0.2}
_LEAST_SHARE = 0.3
"""An impairment must remove this share of a leg's squared error."""
_LEAST_GAIN = math.radians(6) ** 2
"""[rad²] It must also remove this much. In the healthy people of docs/results.md, the best impairment removes less."""
# A signature only estimates that gain, so it is tried from this share of those limits on.
_WORTH_TRYING = 0.75
# Another impairment is a rival if its signature promises this share of the chosen one's gain.
_RIVAL_SHARE = 0.6
# A signature smaller than this [rad] is lost in any measurement.
_FAINT_RAD = math.radians(2)
_SEVERITY_RANGE = (0.3, 2.2)
"""A signature is scaled only within these multiples, since it is a linear estimate."""
_ROUNDS = 3
"""The search adds impairments in at most this many rounds."""
_REFINEMENTS = 3
"""A severity is corrected at most this many times, each of which takes a prediction."""
# A severity that would change by less than this share is settled.
_SETTLED_SHARE = 0.07

Choice = Mapping[str, tuple[Impairment, float]]


@dataclass(frozen=True)
class Finding:
    """An impairment that explains part of one leg's motion. It is no diagnosis.

    Attributes:
        side: The leg.
        words: The impairment, as a clinician calls it.
        explained_share: Of the leg's squared error that was left before it.
        rivals: Other impairments that would explain much the same.
    """

    side: str
    words: str
    explained_share: float
    rivals: tuple[str, ...]


@dataclass(frozen=True)
class Explanation:
    """The stride of the body with all `findings`, and the impairments that would leave this walk almost `unchanged`."""

    prediction: Prediction
    findings: tuple[Finding, ...] = ()
    unchanged: tuple[str, ...] = ()


@dataclass
class _Search:
    measured: StrideCurves
    request: Request
    signatures: dict[Impairment, dict[str, Array]] = field(default_factory=dict)

    def stride_of(self, body: Body, start: Prediction | None) -> Prediction:
        return predict(replace(self.request, body=body), start)

    def features(self, stride: StrideCurves, side: str) -> Array:
        """A leg's measured joints as one vector, whose squared length sums their mean squares [rad²]."""
        parts = []
        for joint in (joint for joint in self.measured.angles if joint.startswith(side)):
            mean = stride.angles[joint].mean()
            parts += [
                (stride.angles[joint] - mean) / math.sqrt(len(PHASES)),
                [_MEAN_WEIGHTS[joint.split("_")[1]] * mean],
            ]
        return np.concatenate(parts)

    def unexplained(self, prediction: Prediction, side: str) -> Array:
        return self.features(self.measured, side) - self.features(StrideCurves.of(prediction.plan), side)

    def promises(self, prediction: Prediction, side: str) -> dict[Impairment, tuple[float, float]]:
        """For each open impairment, the squared error that its signature would remove, and the severity for that."""
        error, promises = self.unexplained(prediction, side), {}
        for impairment, signature in self.signatures.items():
            if impairment.is_open(prediction.plan.body, side):
                severity = float(np.clip(_multiple(error, signature[side]), *_SEVERITY_RANGE))
                promises[impairment] = _squared(error) - _squared(error - severity * signature[side]), severity
        return promises


def explain(measured: StrideCurves, request: Request) -> Explanation:
    """Add to the `request`'s body the impairments that explain the `measured` stride, whose pace it imposes.

    Raises:
        NotReached: The body cannot walk at that pace.
    """
    search = _Search(measured, request)
    best = search.stride_of(request.body, None)
    _find_signatures(search)
    findings, tried = [], set[tuple[str, Impairment]]()
    for number in range(_ROUNDS):
        report_progress("explaining the walk", number / _ROUNDS)
        choice, rivals = {}, {}
        for side in SIDES:
            promises = search.promises(best, side)
            ranked = sorted((one for one in promises if (side, one) not in tried), key=promises.__getitem__)[::-1]
            if ranked and promises[ranked[0]][0] > _WORTH_TRYING * _needed(search.unexplained(best, side)):
                choice[side] = ranked[0], promises[ranked[0]][1]
                rivals[side] = [
                    one.words for one in ranked[1:] if promises[one][0] > _RIVAL_SHARE * promises[ranked[0]][0]
                ]
                tried.add((side, ranked[0]))
        if not choice:
            break
        best, shares = _refined(search, best, choice)
        findings += [Finding(side, choice[side][0].words, share, tuple(rivals[side])) for side, share in shares.items()]
    faint = [one.words for one, sides in search.signatures.items() if _squared(sides["right"]) < _FAINT_RAD**2]
    return Explanation(best, tuple(findings), tuple(faint))


def _find_signatures(search: _Search) -> None:
    """A sound body is given each impairment in both legs, since a symmetric stride is solved in a third of the time."""
    own = search.request.body
    sound = barely_impaired(Body(own.height_m, own.mass_kg, own.sex, thigh_m=own.thigh_m, shank_m=own.shank_m))
    start = search.stride_of(sound, None)
    before = StrideCurves.of(start.plan)
    for number, impairment in enumerate(IMPAIRMENTS):
        report_progress("trying impairments", number / len(IMPAIRMENTS))
        body = impairment.given_to(impairment.given_to(sound, "left", 1.0, before), "right", 1.0, before)
        with contextlib.suppress(NotReached):
            after = StrideCurves.of(search.stride_of(body, start).plan)
            search.signatures[impairment] = {s: search.features(after, s) - search.features(before, s) for s in SIDES}


@dataclass(frozen=True)
class _Trial:
    """A stride with the impairments of a `choice`, and what it leaves unexplained in each of their legs."""

    choice: Choice
    prediction: Prediction
    errors: Mapping[str, Array]


def _refined(search: _Search, base: Prediction, choice: Choice) -> tuple[Prediction, dict[str, float]]:
    """The stride with those of the `choice` that explain enough, and the share that each explains of its leg."""

    def trial(choice: Choice, prediction: Prediction) -> _Trial:
        return _Trial(choice, prediction, {side: search.unexplained(prediction, side) for side in choice})

    trials = [trial({side: (one, 0.0) for side, (one, _) in choice.items()}, base)]
    with contextlib.suppress(NotReached):
        for _ in range(_REFINEMENTS):
            trials.append(trial(choice, search.stride_of(_impaired(base, choice), trials[-1].prediction)))
            choice = {side: (one, _secant(trials[-2], trials[-1], side)) for side, (one, _) in choice.items()}
            if all(abs(choice[side][1] / trials[-1].choice[side][1] - 1) < _SETTLED_SHARE for side in choice):
                break
    before, best = trials[0].errors, min(trials, key=lambda one: sum(map(_squared, one.errors.values())))
    gains = {side: _squared(before[side]) - _squared(best.errors[side]) for side in choice}
    kept = {side: best.choice[side] for side in choice if gains[side] > _needed(before[side])}
    shares = {side: gains[side] / _squared(before[side]) for side in kept}
    if kept == best.choice:
        return best.prediction, shares
    with contextlib.suppress(NotReached):
        return search.stride_of(_impaired(base, kept), best.prediction) if kept else base, shares
    return base, {}


def _secant(earlier: _Trial, later: _Trial, side: str) -> float:
    """The severity of least error, if the error changes along a line through these two trials."""
    first, second = earlier.choice[side][1], later.choice[side][1]
    step = _multiple(later.errors[side], earlier.errors[side] - later.errors[side])
    return float(np.clip(second + step * (second - first), *_SEVERITY_RANGE))


def _impaired(base: Prediction, choice: Choice) -> Body:
    body, unimpaired = base.plan.body, StrideCurves.of(base.plan)
    for side, (impairment, severity) in choice.items():
        body = impairment.given_to(body, side, severity, unimpaired)
    return body


def _needed(error: Array) -> float:
    """How much of a leg's squared `error` an impairment must remove."""
    return max(_LEAST_GAIN, _LEAST_SHARE * _squared(error))


def _multiple(error: Array, change: Array) -> float:
    """The multiple of `change` that comes nearest to `error`."""
    return float(error @ change / max(_squared(change), np.finfo(float).eps))


def _squared(vector: Array) -> float:
    return float(vector @ vector)
