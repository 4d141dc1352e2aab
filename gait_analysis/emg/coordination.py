"""One person's envelopes, activations and synergies, sample by sample and over the gait cycle."""

from dataclasses import dataclass, replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.filters import zero_phase_lowpass
from gait_analysis.core.signals import Mask
from gait_analysis.emg.activations import PrincipalActivation, detect_activations, principal_activation
from gait_analysis.emg.envelopes import envelope, rectified
from gait_analysis.emg.synergies import Synergies, extract_synergies
from gait_analysis.emg.types import EmgRecording, EmgTrial
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import listed
from gait_analysis.symmetry.cycles import CYCLE_POINTS, normalize_cycles

# Envelopes are stored at about this rate, which is ample for their bandwidth.
_KEPT_RATE_HZ = 200
# Bursts are found in a signal that is low-passed at this frequency, which keeps their edges sharp.
_DETECTOR_HZ = 40.0
# A stride counts if its duration lies in this range [median strides]. Others hold a missed or a false contact.
_STRIDE_RANGE = (0.7, 1.4)


@dataclass(frozen=True)
class Coordination:
    """Rows are the samples of all the person's trials, thinned to about 200 Hz.

    Attributes:
        trials: Each row's trial.
        envelopes: In the file's unit, shape (n, muscles).
        synergies: Of the envelopes over their peaks, in the order in which they peak in the cycle.
        cycles: Time-normalised gait cycles: `envelopes`, `active` and `synergies`, each of shape (cycles, 101, …).
        principal: For each muscle; empty without cycles.
    """

    subject: str
    trials: list[str]
    t: Array
    envelopes: Array
    active: Mask
    synergies: Synergies
    cycles: dict[str, Array]
    principal: list[PrincipalActivation]

    @property
    def cycle_count(self) -> int:
        return len(self.cycles["envelopes"])


def analyze_coordination(
    recording: EmgRecording,
    subject: str,
    contacts: Array,
    *,
    causal: bool = False,
    k: float = 4.0,
    count: int | None = None,
    rule: str = "threshold",
    r2: float = 0.9,
) -> Coordination:
    """One person's envelopes, activations and muscle synergies.

    Args:
        recording: The EMG.
        subject: Whose trials to take.
        contacts: The initial contacts that start the cycles [s].
        causal: As for `envelope`.
        k: As for `detect_activations`.
        count: As for `extract_synergies`, like `rule` and `r2`.

    Raises:
        BadInput: A muscle has no signal, or a setting is out of range.
    """
    trials = [trial for trial in recording.trials if trial.subject == subject]
    times, envelopes, active = zip(*(_signals(trial, recording.raw, causal, k) for trial in trials), strict=True)
    whole = np.concatenate(envelopes)
    if flat := [name for name, one in zip(recording.muscles, whole.T, strict=True) if np.ptp(one) < 1e-12]:
        raise BadInput(f"{listed(flat)}: no signal{f' for {subject}' if subject else ''}; choose the other muscles")
    synergies = extract_synergies(whole / whole.max(axis=0), count, rule=rule, r2=r2)
    drives = np.split(synergies.activations, np.cumsum([len(t) for t in times])[:-1])
    bounds = [_strides(t, contacts) if recording.timed else (t[:1], t[-1:]) for t in times]
    cycles = {
        name: np.concatenate(
            [normalize_cycles(t, one, *own) for t, one, own in zip(times, values, bounds, strict=True)]
        )
        for name, values in (("envelopes", envelopes), ("active", active), ("synergies", drives))
    }
    principal = []
    if len(cycles["active"]):
        principal = [principal_activation(one > 0.5) for one in np.moveaxis(cycles["active"], 2, 0)]
        order = np.argsort(cycles["synergies"].mean(axis=0)[: CYCLE_POINTS - 1].argmax(axis=0))
        synergies = replace(synergies, weights=synergies.weights[order], activations=synergies.activations[:, order])
        cycles["synergies"] = cycles["synergies"][..., order]
    names = [trial.name for trial, t in zip(trials, times, strict=True) for _ in t]
    return Coordination(
        subject, names, np.concatenate(times), whole, np.concatenate(active), synergies, cycles, principal
    )


def _signals(trial: EmgTrial, raw: bool, causal: bool, k: float) -> tuple[Array, Array, Mask]:
    """Times, envelopes and activations. The detector sees a faster level than the envelope, for sharper edges."""
    rate_hz, level, smoothed = trial.rate_hz, trial.emg, trial.emg
    if raw:
        smoothed = envelope(trial.emg, rate_hz, causal=causal)
        level = zero_phase_lowpass(rectified(trial.emg, rate_hz), rate_hz, _DETECTOR_HZ)
    elif rate_hz > 2 * _KEPT_RATE_HZ:
        level = smoothed = zero_phase_lowpass(trial.emg, rate_hz, _DETECTOR_HZ)
    kept = slice(None, None, max(round(rate_hz / _KEPT_RATE_HZ), 1))
    return trial.t[kept], np.maximum(smoothed[kept], 0), detect_activations(level, rate_hz, k=k)[kept]


def _strides(t: Array, contacts: Array) -> tuple[Array, Array]:
    """The starts and ends of the cycles within `t`, without those that span a missed contact or a pause."""
    inside = contacts[(contacts >= t[0]) & (contacts <= t[-1])]
    if len(inside) < 2:
        return np.empty(0), np.empty(0)
    share = np.diff(inside) / np.median(np.diff(inside))
    usual = (share > _STRIDE_RANGE[0]) & (share < _STRIDE_RANGE[1])
    return inside[:-1][usual], inside[1:][usual]
