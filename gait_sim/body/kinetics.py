"""Ground reaction forces and sagittal joint moments of a measured walk, without a force plate.

Pinocchio's inverse dynamics gives the whole ground force from the pelvis' acceleration and the joints' motion. Three
rules share it out:

- In double support the trailing foot's load falls smoothly to zero. The shares are averaged over the uncertainty of the
  events' times, so a foot has a little load just before its contact and after its toe-off.
- The centre of pressure runs from the heel to the forefoot, and lies under the lower of them once the foot tilts.
- Each foot's force points at a spot above the centre of mass, as measured forces do. That keeps the body's angular
  momentum small, and makes the hip's moment insensitive to the sensors' zeros. The measured forward force is noisy, and
  only corrects that a little.
"""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import COORDINATES, GRAVITY, SIDES, Array
from gait_analysis.core.filters import gaussian_smooth, zero_phase_lowpass
from gait_analysis.core.signals import derivative
from gait_sim.body.foot import foot_of
from gait_sim.body.model import ankle_joint, build_model, inverse_dynamics
from gait_sim.body.subject import Body

_CUTOFF_HZ = 5.0
"""Of the waist's acceleration. The flesh rings after each contact, at higher frequencies."""
_ANGLE_CUTOFF_HZ = 3.0
"""Of the angles. It is lower, since differentiating them twice would let that ringing drown the motion."""
_PRESSURE_PATH = np.array([(0, -0.1), (0.1, 0.0), (0.25, 0.25), (0.5, 0.5), (0.75, 0.7), (0.9, 0.8), (1, 0.85)])
"""Rows of a share of the stance, and the centre of pressure then, as a share of the way from the ankle to the toe."""
_EVENT_SD_S = 0.025
"""The standard deviation that goes with the feet's mean absolute error of 20 ms in timing an event."""
_PIVOT_ABOVE_COM = 0.2
"""The ground's forces point at a spot this share of the body's height above its centre of mass."""
_MEASURED_FORWARD_SHARE = 0.1
"""The measured forward force is noisy, so it corrects only this share of its difference from the one by that rule."""
_LEAN_EVERY = 3
"""The mean lean is taken from every so many samples, which is enough for a mean and saves time."""


@dataclass(frozen=True)
class Kinetics:
    """A row for each sample.

    Attributes:
        wrenches: Force [N] and moment about the origin [N·m] on each of `SIDES`, shape (n, 2, 6).
        torques: Internal moments of the 19 joints [N·m], shape (n, 19).
        powers: Their powers [W], shape (n, 19).
        pitch_rad: What was added to the pelvis' pitch, for the sensors' zeros. The wrenches act on that pose.
    """

    wrenches: Array
    torques: Array
    powers: Array
    pitch_rad: float = 0.0


def estimate_kinetics(body: Body, rate_hz: float, q: Array, waist_acceleration: Array, stance: Array) -> Kinetics:
    """The kinetics of an unbroken stretch of walking on the level, along x.

    Args:
        body: Who walks.
        rate_hz: The even sampling rate.
        q: Poses on the ground, in the order of `COORDINATES`, shape (n, 25).
        waist_acceleration: Forward and upward, without gravity [m/s²], shape (n, 2).
        stance: For each of `SIDES`, the share of its stance that has passed; NaN in swing. Shape (n, 2).
    """
    model, foot = build_model(body), foot_of(body)
    data, ankles = model.createData(), [ankle_joint(model, side) for side in SIDES]
    v = derivative(zero_phase_lowpass(q, rate_hz, _ANGLE_CUTOFF_HZ), rate_hz)
    a = derivative(v, rate_hz)
    a[:, :3] = 0
    a[:, [0, 2]] = zero_phase_lowpass(waist_acceleration, rate_hz, _CUTOFF_HZ)
    shares = gaussian_smooth(_load_shares(stance), _EVENT_SD_S, rate_hz)
    ahead = foot.toe_x * np.interp(_through_swing(stance), *_PRESSURE_PATH.T)

    def levers(row: int) -> tuple[Array, Array]:
        """Each foot's centre of pressure, and the direction from there to the pivot with a height of 1."""
        pivot = pin.centerOfMass(model, data, q[row], False) + np.array([0, 0, _PIVOT_ABOVE_COM * body.height_m])
        soles = zip(ankles, ahead[row], strict=True)
        points = np.array([data.oMi[ankle].act(np.array([x, 0, -foot.ankle_height])) for ankle, x in soles])
        return points, (pivot - points) / (pivot - points)[:, 2:]

    # The forces must on average accelerate the body as measured. What they lean beyond that is an error of the zeros.
    lean = np.mean([shares[row] @ levers(row)[1][:, 0] - a[row, 0] / GRAVITY for row in range(0, len(q), _LEAN_EVERY)])
    q = q - lean * (np.array(COORDINATES) == "pelvis_pitch")
    wrenches = np.zeros((len(q), 2, 6))
    for row, (forward_n, _, upward_n) in enumerate(inverse_dynamics(model, q, v, a)[:, :3]):
        points, directions = levers(row)
        forces = max(upward_n, 0.0) * shares[row, :, None] * directions
        forces[:, 0] += _MEASURED_FORWARD_SHARE * shares[row] * (forward_n - forces[:, 0].sum())
        wrenches[row] = np.hstack([forces, np.cross(points, forces)])
    torques = inverse_dynamics(model, q, v, a, wrenches)
    return Kinetics(wrenches, torques[:, 6:], torques[:, 6:] * v[:, 6:], -float(lean))


def _through_swing(stance: Array) -> Array:
    """The shares of the stance, running back from 1 at toe-off to 0 at the next contact."""
    rows, filled = np.arange(len(stance)), np.zeros(stance.shape)
    for side, down in enumerate(np.isfinite(stance).T):
        if down.any():
            filled[:, side] = np.interp(rows, rows[down], stance[down, side])
    return filled


def _load_shares(stance: Array) -> Array:
    """Each foot's share of the load. It crosses over smoothly while both are down."""
    down = np.isfinite(stance)
    shares = down.astype(float)
    both = down.all(axis=1)
    # The time since the one landed, against the time until the other leaves.
    since, until = stance[both].min(axis=1), 1 - stance[both].max(axis=1)
    progress = since / (since + until + 1e-12)
    leading = 1 - (1 - progress) ** 2 * (1 + progress)
    shares[both] = np.where(stance[both] <= stance[both][:, ::-1], leading[:, None], 1 - leading[:, None])
    return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1)
