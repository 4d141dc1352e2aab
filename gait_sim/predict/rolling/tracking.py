"""The cost that draws a stride toward given curves and timing.

Each curve enters as a Fourier series in its leg's phase, so that the knots remain free to move in time.
"""

import math

import casadi
import numpy as np
from casadi import SX

from gait_analysis.conventions import SIDES
from gait_sim.body.habit import LEG_JOINTS
from gait_sim.predict.rolling.mesh import AIR
from gait_sim.predict.rolling.parameters import Key
from gait_sim.predict.rolling.spline import SplineMotion, rows
from gait_sim.predict.stride import StrideCurves

# More harmonics would hold only the wobble of skin and markers.
_HARMONICS = 8
# The cost of a mean square error of 1 rad², beside about 1 for all else. One degree at each joint costs 0.2.
_ANGLE_WEIGHT = 100.0
# A measured angle's zero is less sure than its shape. An offset costs this share of an error in shape of its size: the
# hip's holds the pelvis' tilt, which our rigid trunk lacks, and the ankle's the shoe's heel.
_OFFSET_SHARES = {"hip": 0.01, "knee": 0.3, "ankle": 0.08}
# The cost of missing a share of the stride's time, and the step's width [1/m²], when squared.
_TIMING_WEIGHT = 200.0
_WIDTH_WEIGHT = 20.0


def target_parameters(target: StrideCurves, scale: float) -> dict[Key, float]:
    """The parameters that make a stride of two steps track the `target`, for a body of this `scale`."""
    values: dict[Key, float] = {"tracked left step": target.left_step_share}
    values |= {(side, "tracked stance"): share for side, share in target.stance_shares.items()}
    if math.isfinite(target.step_width_m):
        values["tracked width"] = target.step_width_m / scale
    for joint, angles in target.angles.items():
        series = np.fft.rfft(angles) / len(angles)
        values[joint, "tracked mean"] = series[0].real
        for order in range(1, _HARMONICS + 1):
            values[joint, f"cos {order}"], values[joint, f"sin {order}"] = (
                2 * series[order].real,
                -2 * series[order].imag,
            )
    return values


def squares(motion: SplineMotion) -> dict[str, SX]:
    """The errors in the angles and in the timing. There are none without `target_parameters`."""
    given, mesh = motion.given, motion.mesh
    if "tracked left step" not in given:
        return {}
    phases = dict(zip(SIDES, casadi.horzsplit(motion.gait_phase(), mesh.knots), strict=True))
    errors, offsets = [], [SX()]
    for joint in (joint for joint in LEG_JOINTS if (joint, "tracked mean") in given):
        side, kind, _ = joint.split("_")
        aim = given[joint, "tracked mean"]
        for order in range(1, _HARMONICS + 1):
            turn = 2 * np.pi * order * phases[side]
            aim += given[joint, f"cos {order}"] * casadi.cos(turn) + given[joint, f"sin {order}"] * casadi.sin(turn)
        if joint in mesh.offsets:
            aim -= motion.variable(joint)
            offsets.append(np.sqrt(_ANGLE_WEIGHT * _OFFSET_SHARES[kind]) * motion.variable(joint))
        errors.append(casadi.sqrt(_ANGLE_WEIGHT * motion.share) * (motion.q[rows(joint), :] - aim))

    def share_of(which: list[int]) -> SX:
        return casadi.sum1(motion.durations[which]) / motion.period

    timing = [share_of(list(range(mesh.first_step))) - given["tracked left step"]]
    for index, side in enumerate(SIDES):
        standing = [number for number, phase in enumerate(mesh.phases) if phase.feet[index] != AIR]
        timing.append(share_of(standing) - given[side, "tracked stance"])
    terms = {
        "tracked angles": casadi.veccat(*errors, *offsets),
        "tracked timing": np.sqrt(_TIMING_WEIGHT) * casadi.vertcat(*timing),
    }
    if "tracked width" in given:
        terms["tracked width"] = np.sqrt(_WIDTH_WEIGHT) * (motion.variable("width") - given["tracked width"])
    return terms
