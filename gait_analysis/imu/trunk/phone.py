"""Contacts from a phone. Hands move for many reasons, so only what repeats stride after stride counts as walking."""

from dataclasses import replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import Indices, length, peaks
from gait_analysis.core.windows import RATE_HZ, windows
from gait_analysis.imu.trunk.contacts import SHORTEST_STEP_S, UNKNOWN, Contacts
from gait_analysis.imu.trunk.motion import TrunkMotion, in_body_axes
from gait_analysis.imu.trunk.smoothing import smooth
from gait_analysis.imu.trunk.tempo import Replay

_POINTS_A_STEP = 24  # The wavelet has this many points for each step.
_WAVELET_STEPS = 0.4  # It is this many steps wide, which is short enough to follow a change of pace.
_SMOOTHING_S = 0.02  # This keeps the resampling from aliasing.
_SWING_REMOVED = 0.3  # Removing all of an arm's swing would smear a walk's first and last step.
_WEAKEST_BOUNCE_M_S2 = 0.2  # A fainter peak is no step.
_SMALLEST_SHARE = 0.2  # A peak below this share of the highest one nearby is only the ringing of the wavelet.
_NEAR_S = 0.8  # The ringing reaches this far.
_CONTACT_TO_PEAK_STEPS = 0.1  # The contact precedes the peak by this share of a step.
_SLOW_STRETCH = 1.2  # A walker who is slower than this hardly bounces, but still brakes at each step.
_BRAKING_S = 0.08  # That braking's jerk is added to the vertical acceleration with this weight.
_STRIDE_TIME_CHANGE = 0.12  # A stride resembles the one before only if their times differ by less than this share.
_COMPARED = np.linspace(-0.8, 0.2, 12)  # Two steps are compared at these shares of a step round their peaks.
_CLEAR_SWING_RAD_S = 0.55  # A walking thigh tilts at about twice this mean rate, and a high or loose pocket at this.
# A walking thigh comes back: two steps change its tilt by less than this share of their travel.
_LARGEST_NET_SHARE = 0.5
_SWING_EVIDENCE = 2.0  # Such a swing counts twice as much as a likeness, so that four contacts prove a walk.
_CLEAR_LIKENESS = 0.55  # A step that resembles its neighbour a stride away this much is evidence of a walk.
_UNLIKE_EVIDENCE = -0.7  # One that does not says less against it, since a walker's hand makes other movements too.


def find_contacts(replay: Replay) -> Contacts:
    """One contact for each period of the vertical acceleration at the step frequency."""
    motion, frequency, push = replay.motion, replay.step_hz, replay.motion.vertical
    if (slow := np.clip(replay.stretch - _SLOW_STRETCH, 0, 1)).any():
        braking = -RATE_HZ * np.gradient(in_body_axes(motion).forward)
        push = push + _BRAKING_S * slow * _without_swing(braking, frequency, 1.0)
    bounce = _at_step_frequency(_without_swing(push, frequency, _SWING_REMOVED), frequency)
    tops = peaks(bounce)
    level = windows(bounce, tops, _NEAR_S, _NEAR_S).max(axis=1)
    tops = tops[bounce[tops] > np.maximum(_WEAKEST_BOUNCE_M_S2, _SMALLEST_SHARE * level)]
    index = np.maximum(tops - np.rint(_CONTACT_TO_PEAK_STEPS * RATE_HZ / frequency[tops]).astype(np.intp), 0)
    apart = np.diff(index, prepend=-RATE_HZ) >= SHORTEST_STEP_S * RATE_HZ
    tops, index = tops[apart], index[apart]
    evidence = np.where(_stride_likeness(motion, tops, frequency[tops]) > _CLEAR_LIKENESS, 1.0, _UNLIKE_EVIDENCE)
    return Contacts(index, np.full(len(index), UNKNOWN), evidence, np.full(len(index), np.nan), np.zeros(len(index)))


def pocket_contacts(replay: Replay) -> Contacts:
    """A pocket swings with the thigh, forward in one step and back in the next. That proves even a very short walk."""
    contacts = find_contacts(replay)
    if replay.motion.rates is None or len(contacts.index) < 4:
        return contacts
    up = replay.motion.up
    travel = np.diff(np.append(0, np.cumsum(length(np.diff(up, axis=0))))[contacts.index])
    clear = travel > _CLEAR_SWING_RAD_S * np.diff(replay.source[contacts.index]) / RATE_HZ
    net = length(up[contacts.index[2:]] - up[contacts.index[:-2]])
    reverses = (net < _LARGEST_NET_SHARE * (travel[:-1] + travel[1:])) & clear[:-1] & clear[1:]
    # One reversal can be chance. Two in a row speak for the four contacts that bound them.
    proven = np.convolve(reverses[:-1] & reverses[1:], np.ones(4)) > 0
    return replace(contacts, evidence=np.where(proven, _SWING_EVIDENCE, contacts.evidence))


def _without_swing(values: Array, frequency: Array, share: float) -> Array:
    """Removes a `share` of what reverses from step to step, as a swinging arm does, by a mean with the neighbours."""
    rows = np.arange(len(values))
    before, after = (np.interp(rows + sign * RATE_HZ / frequency, rows, values) for sign in (-1, 1))
    return values + share * (before + after - 2 * values) / 4


def _at_step_frequency(values: Array, frequency: Array) -> Array:
    """A band-pass that follows the step frequency: a Morlet wavelet, applied on a clock that counts steps."""
    clock = np.cumsum(frequency) / RATE_HZ
    even = np.arange(clock[0], clock[-1] + 1 / _POINTS_A_STEP, 1 / _POINTS_A_STEP)
    reach = round(3 * _WAVELET_STEPS * _POINTS_A_STEP)
    steps = np.arange(-reach, reach + 1) / _POINTS_A_STEP
    bell, wave = np.exp(-0.5 * (steps / _WAVELET_STEPS) ** 2), np.cos(2 * np.pi * steps)
    wavelet = bell * (wave - bell @ wave / bell.sum())
    filtered = np.convolve(np.interp(even, clock, smooth(values, _SMOOTHING_S)), wavelet / (wavelet @ wave))
    return smooth(np.interp(clock, even, filtered[reach:-reach]), _SMOOTHING_S)


def _stride_likeness(motion: TrunkMotion, tops: Indices, frequency: Array) -> Array:
    """How well the force in the step before each peak repeats a stride earlier or later, from 0 to 1."""
    likeness = np.zeros(len(tops))
    if len(tops) > 2:
        offsets = np.rint(np.outer(RATE_HZ / frequency[2:], _COMPARED)).astype(np.intp)
        force = smooth(np.vstack([motion.vertical, motion.force.T]).T, _SMOOTHING_S)
        now, before = (force[np.clip(at[:, None] + offsets, 0, len(force) - 1)] for at in (tops[2:], tops[:-2]))
        now, before = (part - part.mean(axis=1, keepdims=True) for part in (now, before))
        strides = tops[2:] - tops[:-2]
        on_time = np.abs(np.diff(strides, prepend=strides[0])) < _STRIDE_TIME_CHANGE * strides
        likeness[2:] = on_time * 2 * (now * before).sum(axis=(1, 2)) / ((now**2 + before**2).sum(axis=(1, 2)) + 1e-12)
        likeness[:-2] = np.maximum(likeness[:-2], likeness[2:])
    return likeness.clip(0)
