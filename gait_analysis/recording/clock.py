"""Puts a channel's samples in the order of time, and says what that took."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.channel import Samples
from gait_analysis.recording.inference import typical_step
from gait_analysis.recording.options import RATE_RANGE_HZ

LONGEST_DAYS = 31  # A longer recording suggests times in the wrong unit.
_LARGEST_READING = 1e15  # No sensor reads this much in any unit.
_STRAY_S = 60.0  # A single time that lies this far from both neighbours is wild.
_SAME_START_S = 30.0
_FAR_ROWS = 20
# Each step back in time explains this many rows that sorting moves far. More than that is a clock that restarted.
_FAR_MOVES_A_STEP_BACK = 10
# With this many different readings for each stamp, the stamps are too coarse, and not merely repeated.
_READINGS_A_COARSE_STAMP = 1.2
_PAUSE_STEPS = 3  # A step of this many usual ones is a pause.
# Rounded times may put a rate at the limit a little above it.
_RATE_TOLERANCE = 1.01


def unwrapped(counts: Array, period: float) -> Array:
    """A counter that starts again at 0 after `period`, made to run on. NaN stays."""
    known = np.isfinite(counts)
    running = counts.copy()
    running[known] = np.unwrap(counts[known], period=period)
    return running


def in_order(source: str, samples: Samples) -> tuple[Samples, list[str]]:
    """The finite samples at increasing times, and the repairs made. Nothing is copied if there are none.

    Raises:
        BadInput: Too few samples remain, the clock restarts, or duration or rate are past their limits.
    """
    t, values, repairs = samples.t, samples.values, []
    if len(t) > 2 and t[-1] == 0 and not values[-1].any() and t.any():
        end = np.flatnonzero(t)[-1] + 1
        if not values[end:].any() and t[end - 1] > 0:
            repairs.append(f"left out {len(t) - end} rows of zeros that pad the end")
            t, values = t[:end], values[:end]
    if len(t) and not (np.isfinite(t).all() and -_LARGEST_READING < values.min() <= values.max() < _LARGEST_READING):
        good = np.isfinite(t) & (np.abs(values) < _LARGEST_READING).all(axis=1)
        repairs.append(f"left out {len(t) - good.sum()} of {len(t)} samples that were empty or not finite")
        t, values = t[good], values[good]
    if len(t) < 2:
        raise BadInput(f"{source} has fewer than two samples that are not empty or NaN")
    if (stray := _stray(t)).any():
        repairs.append(f"left out {stray.sum()} samples whose times are far from their neighbours'")
        t, values = t[~stray], values[~stray]
    if not (t[1:] > t[:-1]).all():
        t, values = _sorted(source, t, values, repairs)
    if t[-1] - t[0] > LONGEST_DAYS * 86400:
        raise BadInput(
            f"{source} spans {(t[-1] - t[0]) / 86400:.3g} days, from {t[0]:.3f} to {t[-1]:.3f} s; the limit is "
            f"{LONGEST_DAYS}. If its times are not in seconds, give --time-unit"
        )
    if (rate_hz := 1 / typical_step(t)) > RATE_RANGE_HZ[1] * _RATE_TOLERANCE:
        raise BadInput(
            f"{source} has {rate_hz:.6g} samples a second; the limit is {RATE_RANGE_HZ[1]:g}. "
            "If its times are misread, give --time-unit or --rate"
        )
    return replace(samples, t=t, values=values), repairs


def without_idle(samples: Samples) -> tuple[Samples, list[str]]:
    """The samples less those that are zero on all axes, and a warning if there are any.

    Neither gravity nor the Earth's field ever reads so. Devices write such rows while they sleep, and in place of a
    reading that they lack.
    """
    values = samples.values
    kept = (values[:, 0] != 0) | (values[:, 1] != 0) | (values[:, 2] != 0)
    if not 2 <= (count := int(kept.sum())) < len(kept):
        return samples, []
    warning = f"left out {len(kept) - count} of {len(kept)} samples that are zero on all axes, as from an idle sensor"
    return samples.only(kept), [warning]


def _stray(t: Array) -> np.ndarray:
    """Marks single stamps, such as a 0 among Unix times, that lie far from two neighbours that agree."""
    stray = np.zeros(len(t), bool)
    steps = np.diff(t)
    jumps = np.flatnonzero(np.abs(steps, out=steps) > _STRAY_S)
    # If a tenth of the steps or more are jumps, the unit is wrong rather than single stamps.
    if len(t) > 10 * len(jumps) > 0:
        alone = jumps[1:][np.diff(jumps) == 1]
        stray[alone] = np.abs(t[alone + 1] - t[alone - 1]) < _STRAY_S
        stray[[0, -1]] = jumps[0] == 0 and not stray[1], jumps[-1] == len(t) - 2 and not stray[-2]
    return stray


def _sorted(source: str, t: Array, values: Array, repairs: list[str]) -> tuple[Array, Array]:
    backward = np.flatnonzero(t[1:] < t[:-1])
    order = np.argsort(t, kind="stable")
    stamps, readings = t[order], values[order]
    fresh = np.r_[True, (stamps[1:] > stamps[:-1]) | (readings[1:] != readings[:-1]).any(axis=1)]
    # Sorting a clock that restarted would shuffle two walks into each other.
    far_moves = (np.abs(np.diff(order[fresh])) > _FAR_ROWS).sum()
    if len(backward) and far_moves > _FAR_ROWS + _FAR_MOVES_A_STEP_BACK * len(backward):
        row = backward[np.argmax(t[backward] - t[backward + 1])]
        raise BadInput(
            f"{source}: the time jumps back from {t[row]:.3f} to {t[row + 1]:.3f} s after sample {row + 1}. "
            "Split the recording there, or give --rate to space all samples evenly"
        )
    if len(backward):
        repairs.append(f"sorted the samples, whose times ran backward in {len(backward)} places")
    firsts = np.flatnonzero(np.r_[True, stamps[1:] > stamps[:-1]])
    if len(firsts) < 2:
        raise BadInput(f"{source}: all samples have the same time; give --rate")
    if fresh.sum() > _READINGS_A_COARSE_STAMP * len(firsts):
        repairs.append("several samples share each time stamp, so they were spread evenly; --rate may do better")
        return _spread(stamps, firsts), readings
    if len(firsts) < len(t):
        repairs.append(f"left out {len(t) - len(firsts)} samples with repeated times")
    return stamps[firsts], readings[firsts]


def _spread(stamps: Array, firsts: np.ndarray) -> Array:
    """Space each run of equal stamps up to the next stamp, or at the usual rate if a pause follows."""
    counts = np.diff(np.r_[firsts, len(stamps)])
    steps = np.diff(stamps[firsts]) / counts[:-1]
    usual = np.median(steps)
    steps = np.r_[np.where(steps > _PAUSE_STEPS * usual, usual, steps), usual]
    return stamps + (np.arange(len(stamps)) - np.repeat(firsts, counts)) * np.repeat(steps, counts)


def counter_origins(starts: Mapping[str, float], period_s: float) -> dict[str, float]:
    """What to subtract from each sensor's counter, so that the recording starts at 0.

    Counters that start close together, also across a wrap, are one clock and keep their differences.
    """
    first = next(iter(starts.values()))
    leads = {name: start - first for name, start in starts.items()}
    if np.isfinite(period_s):
        leads = {name: (lead + period_s / 2) % period_s - period_s / 2 for name, lead in leads.items()}
    if max(leads.values()) - min(leads.values()) > _SAME_START_S:
        return dict(starts)
    return {name: starts[name] - (lead - min(leads.values())) for name, lead in leads.items()}
