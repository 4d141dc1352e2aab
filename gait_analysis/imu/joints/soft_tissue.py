"""The soft tissue artefact at the knee: whether two sensors ride on flesh, and what that adds to their pitches.

As a knee bends, the muscles under the thigh's and the shank's sensors change shape and tilt them further apart than
the bones. The tilt is taken to be proportional to the knee's flexion. Sensors on a prosthesis or on an exoskeleton's
frame have no such error, and are told apart by the hinge constraint of Seel, Schauer and Raisch (2012): two rigid
bodies that are hinged about j turn equally fast across it, |ω₁ × j₁| = |ω₂ × j₂|. They use it to find the axis; here
only its residual is used.
"""

import math

import numpy as np

from gait_analysis.conventions import Array

# The thigh's sensor gains this much pitch for a radian of flexion. `benchmarks/joint_angles.py flesh` fits it.
THIGH_SHARE = 0.09
# The shank's sensor loses this much, by the same fit.
SHANK_SHARE = 0.04
# Walking bends the knee no further, so a larger artefact has not been measured.
_FURTHEST_RAD = math.radians(80)
# People's legs miss the constraint by 0.17 or more of the knee's rate, and rigid ones with poor sensors by up to 0.03.
_LARGEST_RIGID_RESIDUAL = 0.08
_ITERATIONS = 5  # The first guess of the axes is close, so this many steps of Gauss-Newton are enough.
_DAMPING_RAD2_S2 = 1e-3  # This keeps the steps finite for a leg that turns in one plane only.


def hinge_residual(rates: Array, axes: Array) -> float:
    """The RMS of |ω₁ × j₁| − |ω₂ × j₂| for the best axes, found by Gauss-Newton, over the RMS of the joint's rate.

    Args:
        rates: Both sensors' angular velocities in their own axes [rad/s], shape (2, n, 3).
        axes: A first guess of the joint's axis in each sensor, both pointing to the same side, shape (2, 3).
    """
    for _ in range(_ITERATIONS):
        along = rates @ axes[..., None]
        across = rates - along * axes[:, None]
        speed = np.sqrt(np.sum(across**2, axis=2, keepdims=True) + 1e-12)
        residual, slopes = (speed[0] - speed[1])[:, 0], along * across / speed
        jacobian = np.hstack([-slopes[0], slopes[1]])
        normal = jacobian.T @ jacobian + _DAMPING_RAD2_S2 * len(residual) * np.eye(6)
        axes = axes - np.linalg.solve(normal, jacobian.T @ residual).reshape(2, 3)
        axes = axes / np.linalg.norm(axes, axis=1, keepdims=True)
    return math.sqrt(np.mean(residual**2) / (np.mean((along[0] - along[1]) ** 2) + 1e-12))


def rides_on_flesh(rates: Array, axes: Array) -> bool:
    """Whether a thigh's and a shank's sensor are more than a rigid hinge apart. See `hinge_residual`."""
    return hinge_residual(rates, axes) > _LARGEST_RIGID_RESIDUAL


def bone_pitches(thigh: Array, shank: Array) -> tuple[Array, Array]:
    """The pitches [rad] of the bones under two sensors on flesh. Where one is NaN, the other is left as it is."""
    flexion = np.where(np.isnan(thigh - shank), 0.0, np.clip(thigh - shank, -_FURTHEST_RAD, _FURTHEST_RAD))
    return thigh - THIGH_SHARE * flexion, shank + SHANK_SHARE * flexion
