"""Judges each channel before it enters a synergy or a model: is it EMG at all, and what spoils it?

The limits lie between the figures of real EMG and those of faults, which docs/results.md gives.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import moving_mean, runs
from gait_analysis.emg.envelopes import LOWEST_RAW_RATE_HZ, envelope
from gait_analysis.emg.types import ChannelQuality, EmgRecording
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import listed

MAINS_HZ = (50.0, 60.0)
"""The frequencies of the world's mains."""
_MOTION_HZ = 20.0
"""Limbs and cables move more slowly than this, and muscles are faster."""
_LEAST_FAST_SHARE = 0.25
"""With less of its power above `_MOTION_HZ`, a channel is ruled by motion."""
_LEAST_MEDIAN_HZ = 35.0
"""What a motion sensor has above `_MOTION_HZ` dies away below this; a muscle's power does not."""
_NO_FAST_SHARE = 0.01
"""So little power above `_MOTION_HZ` is the noise of a sensor of something else."""
_IMPACT_FAST_SHARE = 0.6
"""Even an accelerometer on the foot, with its impacts, has less of its power above `_MOTION_HZ`."""
_TOP_HZ = 150.0
"""A motion sensor is sampled too slowly to have power above this."""
_LEAST_TOP_SHARE = 0.012
"""Of the power above `_MOTION_HZ`, real EMG has 2 % or more above `_TOP_HZ`, and an interpolated sensor under 1 %."""
_MOST_HELD_SHARE = 0.6
"""A channel that repeats more of its samples is a slower sensor whose values are held."""
_LEAST_BURST_DB = 7.0
"""From its 10th to its 95th percentile, the envelope of an open input varies by less, and that of a muscle by more."""
_CLEAR_BURST_DB = 14.0
"""An envelope that varies by this much is surely that of a working muscle."""
_STRETCH_S = 2.5
"""A stretch of this length holds a burst of every muscle that walks, even slowly."""
_STRETCH_STEP_S = 0.25
"""Such stretches start this far apart."""
_LEVEL_RATE_HZ = 50.0
"""This rate is enough for an envelope's percentiles."""
_LINE_RATIO = 10.0
"""Hum stands this many times above the spectrum beside it. EMG's own peaks reach 5."""
_LEAST_HUM_SHARE = 0.02
"""Hum with less of a channel's power changes no envelope."""
_HARMONICS = 7
"""The multiples of the mains frequency that lie in the band of surface EMG."""
_HUM_WINDOW_S = 0.5
"""Hum is fitted over this time, which holds whole periods of either mains frequency."""
_MOST_CLIPPED_SHARE = 0.002
"""A free signal reaches its extreme once, and one that saturates its amplifier again and again."""
_FEWEST_CLIPPED = 5
"""Fewer samples at an extreme can be the chance of rounding."""
_LONGEST_STILL_S = 0.1
"""Raw EMG that keeps one value for longer has lost its radio link."""
_COPY_CORRELATION = 0.95
"""Raw EMG of neighbouring muscles correlates by up to 0.6, through cross-talk."""
_MOST_NEGATIVE_SHARE = 0.3
"""An envelope may ring a little below zero, but not for this share of the time."""
_NOISE = "noise without bursts, as from a loose electrode or a silent muscle"


def screened(recording: EmgRecording, source: str, chosen: bool) -> EmgRecording:
    """The `recording` with each channel's quality, and a warning for each kind of fault.

    A channel that is unusable for everybody is left out, unless the user has `chosen` the channels.

    Raises:
        BadInput: No channel is left.
    """
    quality = [one for subject in recording.subjects for one in _judge(recording, subject)]
    usable = {one.muscle for one in quality if one.usable or chosen}
    if not usable and not any(_NOISE in one.faults for one in quality):
        reasons = "; ".join(dict.fromkeys(one.faults[0] for one in quality))
        raise BadInput(f"{source} has no channel that looks like EMG among {listed(recording.muscles)}: {reasons}")
    # If no channel has bursts, the person may have been at rest.
    usable = usable or {one.muscle for one in quality if _NOISE in one.faults}
    channels: dict[str, dict[str, None]] = {}
    for one in quality:
        for fault in one.faults:
            channels.setdefault(fault + "; left out" * (one.muscle not in usable), {})[one.muscle] = None
    kept = [index for index, muscle in enumerate(recording.muscles) if muscle in usable]
    return replace(
        recording,
        muscles=tuple(recording.muscles[index] for index in kept),
        trials=tuple(replace(trial, emg=trial.emg[:, kept]) for trial in recording.trials),
        quality=tuple(quality),
        warnings=(*recording.warnings, *(f"{listed(list(names))}: {fault}." for fault, names in channels.items())),
    )


def without_hum(recording: EmgRecording) -> EmgRecording:
    """The `recording` less the hum that `screened` found. This looks a quarter of a second ahead, so is not causal."""
    lines = {(one.subject, one.muscle): one.hum_hz for one in recording.quality}
    trials = []
    for trial in recording.trials:
        own = [lines.get((trial.subject, muscle), ()) for muscle in recording.muscles]
        trials.append(replace(trial, emg=_less_lines(trial.emg, trial.rate_hz, own)))
    return replace(recording, trials=tuple(trials))


def _less_lines(emg: Array, rate_hz: float, lines_hz: Sequence[Sequence[float]]) -> Array:
    """Subtract each channel's sines. Their amplitude and phase are local means, since both wander with the mains."""
    cleaned, t, width = emg.copy(), np.arange(len(emg)) / rate_hz, round(_HUM_WINDOW_S * rate_hz)
    for channel, frequencies in zip(cleaned.T, lines_hz, strict=True):
        for frequency in frequencies:
            waves = np.column_stack([np.cos(2 * np.pi * frequency * t), np.sin(2 * np.pi * frequency * t)])
            channel -= 2 * np.sum(waves * moving_mean(waves * (channel - channel.mean())[:, None], width), axis=1)
    return cleaned


def _judge(recording: EmgRecording, subject: str) -> list[ChannelQuality]:
    trials = [trial for trial in recording.trials if trial.subject == subject]
    emg, rate_hz = np.concatenate([trial.emg for trial in trials]), trials[0].rate_hz
    found = [ChannelQuality(muscle, subject) for muscle in recording.muscles]
    # A spectrum with lines a hertz apart takes a second.
    if recording.raw and recording.timed and len(emg) >= rate_hz >= LOWEST_RAW_RATE_HZ:
        centred = np.concatenate([trial.emg - trial.emg.mean(axis=0) for trial in trials])
        judged = [_by_spectrum(*one, rate_hz) for one in zip(found, centred.T, strict=True)]
        t = np.concatenate([trial.t for trial in trials])
        starts_s = _stretches(t, rate_hz)[:, 0]
        found = _with_losses([one for one, _ in judged], np.array([bursts for _, bursts in judged]), starts_s)
        found = _with_copies(found, centred)
    return [_by_levels(*one, rate_hz, recording.raw) for one in zip(found, emg.T, strict=True)]


def _with_fault(quality: ChannelQuality, fault: str, usable: bool = True) -> ChannelQuality:
    if usable:
        return replace(quality, faults=(*quality.faults, fault)) if quality.usable else quality
    return replace(quality, faults=(fault,), usable=False)


def _by_levels(quality: ChannelQuality, signal: Array, rate_hz: float, raw: bool) -> ChannelQuality:
    if not np.ptp(signal):
        return _with_fault(quality, "no signal", usable=False)
    # Envelopes are often scaled to one peak in each cycle, so only a top that is flat counts for them.
    at_top = signal == signal.max()
    clipped = int(np.sum(at_top | (signal == signal.min())) if raw else np.sum(at_top[2:] & at_top[1:-1] & at_top[:-2]))
    quality = replace(quality, clipped_share=clipped / len(signal))
    if clipped >= max(_FEWEST_CLIPPED, _MOST_CLIPPED_SHARE * len(signal)):
        quality = _with_fault(quality, "clipped at the end of its range, so its peaks are too low")
    if raw and any(end - start > _LONGEST_STILL_S * rate_hz for start, end in runs(np.diff(signal) == 0)):
        quality = _with_fault(quality, "drops out, and then reads as a muscle at rest")
    if not raw and np.mean(signal < 0) > _MOST_NEGATIVE_SHARE:
        quality = _with_fault(quality, "often negative, which the other channels, as rectified EMG, are not")
    return quality


def _by_spectrum(quality: ChannelQuality, signal: Array, rate_hz: float) -> tuple[ChannelQuality, Array]:
    """Judge raw EMG, without its mean, by Welch's spectrum and by the bursts that remain without the hum.

    Returns:
        The verdict, and the bursts [dB] in each of the `_stretches` and in its quieter half, shape (2, stretches).
    """
    from scipy.signal import welch

    frequencies, power = welch(signal, rate_hz, nperseg=int(rate_hz))
    fast = np.cumsum(power * (frequencies >= _MOTION_HZ))
    if not fast[-1]:
        return quality, np.full((2, len(_stretches(signal, rate_hz))), np.nan)
    fast_share, median_hz = fast[-1] / power.sum(), float(frequencies[np.searchsorted(fast, fast[-1] / 2)])
    mains_hz, lines = max(
        ((hz, _lines(frequencies, power, hz)) for hz in MAINS_HZ), key=lambda one: sum(one[1].values())
    )
    hum_share = sum(lines.values()) / fast[-1]
    hum_hz = tuple(lines) if hum_share > _LEAST_HUM_SHARE else ()
    levels = envelope(_less_lines(signal[:, None], rate_hz, [hum_hz]), rate_hz)[:, 0]
    burst_db, stretches = float(_burst_db(levels)), _stretches(levels, rate_hz)
    bursts_db = np.array([_burst_db(stretches), np.minimum(*map(_burst_db, np.array_split(stretches, 2, axis=1)))])
    quality = replace(quality, burst_db=burst_db, fast_share=fast_share, hum_share=hum_share, hum_hz=hum_hz)
    lacks_top = rate_hz > 3 * _TOP_HZ and power[frequencies >= _TOP_HZ].sum() < _LEAST_TOP_SHARE * fast[-1]
    if (lacks_top and not hum_hz) or np.mean(np.diff(signal) == 0) > _MOST_HELD_SHARE:
        least_fast_share = _IMPACT_FAST_SHARE
    else:
        least_fast_share = _LEAST_FAST_SHARE if median_hz < _LEAST_MEDIAN_HZ else _NO_FAST_SHARE
    if fast_share < least_fast_share:
        quality = _with_fault(quality, "as slow as a motion or a force, unlike raw EMG", usable=False)
    elif burst_db < _LEAST_BURST_DB:
        quality = _with_fault(quality, _NOISE, usable=False)
    elif fast_share < _LEAST_FAST_SHARE:
        quality = _with_fault(quality, "motion artefacts are far larger than the EMG, and may pass the high-pass")
    return _with_fault(quality, f"mains hum at {mains_hz:g} Hz") if hum_hz else quality, bursts_db


def _burst_db(levels: Array) -> Array:
    """An envelope's 95th percentile over its 10th, along the last axis [dB]; NaN where it rests at zero."""
    quiet, active = np.percentile(levels, [10, 95], axis=-1)
    return 20 * np.log10(active / np.where(quiet > 1e-6 * np.abs(active), quiet, np.nan))


def _stretches(values: Array, rate_hz: float) -> Array:
    """Overlapping stretches of slow `values`, one a row."""
    step = round(rate_hz / _LEVEL_RATE_HZ)
    width = min(round(_STRETCH_S * rate_hz / step), len(values[::step]))
    return np.lib.stride_tricks.sliding_window_view(values[::step], width)[:: round(_STRETCH_STEP_S * rate_hz / step)]


def _with_losses(found: list[ChannelQuality], bursts_db: Array, starts_s: Array) -> list[ChannelQuality]:
    """Name the channels whose bursts stop while most others go on.

    The others must work in both halves of a stretch, since muscles fall silent one by one when a person comes to rest.
    `bursts_db` has each channel's from `_by_spectrum`, for the stretches that begin at `starts_s`.
    """
    whole_db, half_db = bursts_db.swapaxes(0, 1)
    working = (half_db > _CLEAR_BURST_DB) & np.array([[one.usable] for one in found])
    ever = working.any(axis=1)
    lost = (whole_db < _LEAST_BURST_DB) & ever[:, None] & (working.sum(axis=0) >= max((ever.sum() - 1) / 2, 1))
    fault = "its bursts stop at about {:.1f} s while others go on; if the electrode came loose, leave this muscle out"
    return [
        _with_fault(one, fault.format(starts_s[own.argmax()])) if own.any() else one
        for one, own in zip(found, lost, strict=True)
    ]


def _lines(frequencies: Array, power: Array, mains_hz: float) -> dict[float, float]:
    """The multiples of `mains_hz` that stand out within 1.5 Hz, each with its power over that of the 10 Hz around."""
    lines = {}
    for frequency in mains_hz * np.arange(1, _HARMONICS + 1):
        away = np.abs(frequencies - frequency)
        line, beside = power[away <= 1.5], power[(away > 2.5) & (away <= 10)]
        if frequency + 5 < frequencies[-1] and line.max() > _LINE_RATIO * np.median(beside):
            lines[float(frequency)] = float(np.sum(line - np.median(beside)))
    return lines


def _with_copies(found: list[ChannelQuality], emg: Array) -> list[ChannelQuality]:
    """Differences are compared, since motion artefacts are common to all channels. So is hum."""
    steps = np.diff(emg, axis=0)
    products = steps.T @ steps
    alike = np.abs(products) > _COPY_CORRELATION * np.sqrt(np.outer(products.diagonal(), products.diagonal()))
    firsts = alike.argmax(axis=1)
    return [
        _with_fault(one, f"a copy of {found[first].muscle}") if first < index and not one.hum_hz else one
        for index, (one, first) in enumerate(zip(found, firsts, strict=True))
    ]
