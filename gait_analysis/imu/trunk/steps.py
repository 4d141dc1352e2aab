"""Measures the trunk's motion in the step that leads up to each contact."""

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import Array
from gait_analysis.core.signals import Indices, length
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.trunk.contacts import STEP_S, Contacts
from gait_analysis.imu.trunk.motion import TrunkMotion
from gait_analysis.imu.trunk.smoothing import smooth
from gait_analysis.imu.trunk.tempo import Replay

LONGEST_STEP_S = 1.6  # At the usual tempo, two contacts that are further apart bound no step.
_IMPACT_S = 0.03  # Smoothing by this much removes the heel's impact from the force.
_VERTICAL_S = 0.04  # Weinberg's formula takes the range of the vertical acceleration, smoothed by this much.
_SWING_S = 0.08  # Smoothing by this much leaves only the swing of an arm and the bounce.
_DRIFT_S = 0.6  # Slower changes of the vertical velocity are taken as drift.
_TOP_STEPS = 0.7  # The trunk's highest points lie within this share of a step from a contact.
_DIP_STEPS = (-0.25, 0.35)  # Its lowest point lies between these shares of a step from the contact.
_HIPS_AHEAD_M = 0.12  # The hip joints lie this far in front of a sensor on the lower back.
_SHARES = np.linspace(0, 1, 25)  # Each step is sampled at these shares of its time.

Steps = NDArray[np.void]
NO_STEPS: Steps = np.empty(
    0,
    [
        ("t", float),  # The contact that ends the step [s].
        ("side", int),  # This field and the next two are those of `Contacts`.
        ("evidence", float),
        ("yaw_rad_s", float),
        ("toe_off_s", float),  # When the other foot leaves the ground, or NaN.
        ("stretch", float),  # How many times as slow as usual the walk is; at least 1.
        ("arc_m", float),  # How far the sensor rose above the line between its heights at the two contacts.
        ("hip_arc_m", float),  # The same for the hips. NaN for a phone, and without a gyroscope.
        ("dip_m", float),  # How far it sank at the contact, below its tops before and after.
        ("range_m_s2", float),  # Peak to trough of the vertical acceleration.
        ("swing_m_s2", float),  # For a phone, the RMS of the part of the force that reverses from step to step.
        ("shock", float),  # For a phone, the force above about 6 Hz over the vertical acceleration below it.
        ("up", float, 3),  # The mean vertical, in the sensor's axes.
        ("attitude", float, 4),  # The quaternion at the contact; NaN without a gyroscope.
        ("number", int),  # The step's place in its walk, from 0. The reckoner fills in this field and those below.
        ("heading_rad", float),  # The sensor's heading at the contact.
        ("course_rad", float),  # The direction in which the step leads.
        ("length_m", float),
    ],
)


def measure(motion: TrunkMotion, attitudes: Array | None, replay: Replay, contacts: Contacts, chosen: Indices) -> Steps:
    """The steps in the real `motion` that end at the `chosen` ones of the contacts found in its `replay`."""
    index, stretch = np.rint(replay.source[contacts.index]).astype(np.intp), replay.stretch[contacts.index].clip(1)
    spans = np.diff(index, prepend=-np.inf)
    spans = np.where(spans > LONGEST_STEP_S * RATE_HZ * stretch, STEP_S * RATE_HZ * stretch, spans)
    ends, span = index[chosen], spans[chosen]

    def rows(first: float, last: float) -> Indices:
        """The samples between two points that are given in steps from each contact."""
        at = ends[:, None] + span[:, None] * (first + (last - first) * _SHARES)
        return np.clip(np.rint(at), 0, len(motion.t) - 1).astype(np.intp)

    own = rows(-1, 0)
    vertical, up = smooth(motion.vertical, _VERTICAL_S)[own], motion.up[own]
    velocity = np.cumsum(motion.vertical) / RATE_HZ
    height = np.cumsum(velocity - smooth(velocity, _DRIFT_S)) / RATE_HZ
    tops = (height[rows(-_TOP_STEPS, 0)].max(axis=1) + height[rows(0, _TOP_STEPS)].max(axis=1)) / 2
    toe_offs = np.interp(contacts.toe_off[chosen], np.arange(len(replay.source)), replay.source)
    arcs = _arcs(velocity, own)

    steps = np.zeros(len(ends), NO_STEPS.dtype)
    for name in ("side", "evidence", "yaw_rad_s"):
        steps[name] = getattr(contacts, name)[chosen]
    steps["t"], steps["toe_off_s"] = motion.t[ends], motion.t[0] + toe_offs / RATE_HZ
    steps["stretch"], steps["range_m_s2"], steps["up"] = stretch[chosen], np.ptp(vertical, axis=1), up.mean(axis=1)
    steps["arc_m"], steps["hip_arc_m"] = arcs.max(axis=1).clip(0), np.nan
    steps["dip_m"] = np.maximum(tops - height[rows(*_DIP_STEPS)].min(axis=1), 0.0)
    steps["attitude"] = np.nan if attitudes is None else attitudes[ends]
    if contacts.ahead is None:
        slow, impact = smooth(motion.force, _SWING_S), motion.force - smooth(motion.force, _IMPACT_S)
        steps["swing_m_s2"] = np.sqrt(((slow[own] - slow[rows(-2, -1)]) ** 2).sum(axis=2).mean(axis=1)) / 2
        steps["shock"] = length(impact[own]).mean(axis=1) / (np.abs(vertical).mean(axis=1) + 1e-9)
    elif attitudes is not None:
        steps["hip_arc_m"] = (arcs + _nodding(up, contacts.ahead[chosen])).max(axis=1).clip(0)
    return steps


def _arcs(velocity: Array, rows: Indices) -> Array:
    """Integrates each step with the same height and vertical speed at both ends, so that no drift enters."""
    height = (np.cumsum(velocity) - velocity / 2)[rows] / RATE_HZ
    duration = (rows[:, -1:] - rows[:, :1]) / RATE_HZ
    share = (rows - rows[:, :1]) / np.maximum(rows[:, -1:] - rows[:, :1], 1)
    speed_gain = velocity[rows[:, -1:]] - velocity[rows[:, :1]]
    drift = height[:, :1] + share * (height[:, -1:] - height[:, :1]) + speed_gain * duration * share * (share - 1) / 2
    return height - drift


def _nodding(up: Array, ahead: Array) -> Array:
    """What must be added to the sensor's arcs to give those of the hips [m].

    The pelvis nods at each step, which lifts and lowers the back in a phase that differs from person to person.
    `up` is the vertical through each step, and `ahead` the forward direction at its end.
    """
    above = _HIPS_AHEAD_M * np.einsum("ijk,ik->ij", up, ahead)
    return above - above[:, :1] - _SHARES * (above[:, -1:] - above[:, :1])
