"""Lets steps through only while the wearer walks. Swaying, sitting down and handling a phone make stray ones.

Each step brings evidence: the log odds that it belongs to a walk. A walk is a run of steps whose evidence adds up to
enough, which is the Viterbi path of a hidden Markov model with the two states "walking" and "not walking". Many faint
steps can thus prove what no single one does.
"""

import math
from dataclasses import dataclass

import numpy as np

from gait_analysis.imu.trunk.steps import NO_STEPS, Steps

_PAUSE_S = 2.2  # At the usual tempo, a walk ends when no step comes for this long.


@dataclass(frozen=True)
class WalkingRule:
    """When a run of steps is a walk.

    Attributes:
        proof: A walk starts once the summed evidence has risen by this much.
        doubt: It ends where the sum was highest, once the sum has fallen by this much.
        margin: This many steps before and after it count too, since a walk's first and last steps are faint.
        strictness: Evidence against a walk counts this much once the walk is proven.
    """

    proof: float
    doubt: float
    margin: int
    strictness: float = 1.0


class WalkingGate:
    """Holds each step back until it is known to belong to a walk."""

    def __init__(self, rule: WalkingRule) -> None:
        self._rule = rule
        self._held = NO_STEPS
        self._deadline_s = -math.inf
        # While walking, how far the sum is below its highest value; otherwise, how far it is above its lowest.
        self._balance = 0.0
        self._run = 0
        self.walking = False

    def push(self, steps: Steps, until_s: float) -> Steps:
        """Take all new `steps` up to `until_s` [s]. Returns those, old or new, that are now known to count."""
        rule, old = self._rule, len(self._held)
        steps = np.concatenate([self._held, steps]) if len(steps) else self._held
        passed, first = np.zeros(len(steps), bool), 0
        for row, (t, evidence, stretch) in enumerate(steps[["t", "evidence", "stretch"]][old:].tolist(), old):
            if t > self._deadline_s:
                passed[first : min(first + self._stop(), row)], first = True, row
            self._deadline_s = t + _PAUSE_S * stretch
            self._balance += evidence * (rule.strictness if self.walking and evidence < 0 else 1)
            if not self.walking:
                self._balance, self._run = (self._balance, self._run + 1) if self._balance > 0 else (0.0, 0)
                first = max(first, row + 1 - self._run - rule.margin)
            if self._balance >= (0.0 if self.walking else rule.proof):
                passed[first : row + 1], first = True, row + 1
                self.walking, self._balance = True, 0.0
            elif self._balance < -rule.doubt:
                last = min(first + self._stop(), row + 1)
                passed[first:last], first = True, last
        if until_s > self._deadline_s:
            passed[first : first + self._stop()], first = True, len(steps)
        self._held = steps[first:]
        return steps.compress(passed)

    def _stop(self) -> int:
        """End the present run. Returns how many of the held steps still count."""
        count = self._rule.margin * self.walking
        self.walking, self._balance, self._run = False, 0.0, 0
        return count
