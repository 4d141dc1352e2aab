"""Counts the steps of a leg's sensor that has no gyroscope, by the rhythm that a phone in a pocket goes by."""

from dataclasses import replace

from gait_analysis.core.modes import OTHER, POSTURE_CHANGES, REST, RESTING_MODES
from gait_analysis.imu.estimator import Estimator, Findings, Stride, Wearer
from gait_analysis.imu.step_length import POCKET
from gait_analysis.imu.trunk.tracker import TrunkTracker, analyze
from gait_analysis.recording.types import ImuSeries

_WITHOUT_POSTURE = dict.fromkeys(RESTING_MODES, REST) | dict.fromkeys(POSTURE_CHANGES, OTHER)


def _counted(placement: str, findings: Findings) -> Findings:
    """A pocket's step-length model does not hold further down the leg."""
    events = [replace(event, source=placement) for event in findings.events]
    strides = [Stride(stride.side, stride.t_start, stride.t_end, source=placement) for stride in findings.strides]
    # Nor do its postures, since a shank stays upright in a chair.
    modes = [replace(change, mode=_WITHOUT_POSTURE.get(change.mode, change.mode)) for change in findings.modes]
    warning = f"{placement}: without a gyroscope it counts the steps of both legs, but gives no sides and no lengths"
    return Findings(events, strides, [], [warning], {"counts_both_legs": True}, modes)


class StepCounter:
    """The live estimator for `placement`, worn by `wearer`."""

    def __init__(self, placement: str, wearer: Wearer) -> None:
        self._placement, self._tracker = placement, TrunkTracker(POCKET, wearer)

    def push(self, samples: ImuSeries) -> Findings:
        """What the next `samples` settle."""
        return _counted(self._placement, self._tracker.push(samples))


def _analyze(placement: str, wearer: Wearer, samples: ImuSeries) -> Findings:
    return _counted(placement, analyze(POCKET, wearer, samples))


ESTIMATOR = Estimator(live=StepCounter, offline=_analyze, needs_gyroscope=False)
