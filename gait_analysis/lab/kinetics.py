"""Joint moments and powers by inverse dynamics: Newton and Euler's equations, from the foot up to the hip.

The segments have de Leva's masses and radii, the mean of women's and men's. Each is a rod between its joint centres, so
its spin about its own length is left out. A moment is internal, and is resolved along the axes of the segment below the
joint.
"""

from collections.abc import Mapping

import numpy as np

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.core.filters import zero_phase_lowpass
from gait_analysis.core.signals import derivative, dot, known, length, median_of, perpendicular, unit
from gait_analysis.lab.axes import UP
from gait_analysis.lab.landmarks import LEFTWARD
from gait_analysis.lab.walk import TrialWalk
from gait_analysis.segments import prosthetic_mass_share, segment_tables

# Each joint: the segment below it, and its moments about that segment's left, forward and upward axis.
JOINT_MOMENTS = {
    "ankle": ("foot", ("ankle_dorsiflexion", "ankle_inversion", "ankle_rotation")),
    "knee": ("shank", ("knee_flexion", "knee_varus", "knee_rotation")),
    "hip": ("thigh", ("hip_flexion", "hip_adduction", "hip_rotation")),
}
_ENDS = {"foot": ("heel", "toe"), "shank": ("knee", "ankle"), "thigh": ("hip", "knee")}
_MOTION_CUTOFF_HZ = 15.0
"""The markers are already low-passed at 10 Hz. This only takes out what differentiating them amplifies."""
_LOAD_CUTOFF_HZ = 10.0
"""The loads are filtered as the markers are, since unequal cut-offs put false peaks into the hip's moment."""


def joint_loads(walk: TrialWalk, side: str, mass_kg: float, prosthetic: bool) -> dict[str, Array]:
    """One leg's `<angle>_moment` [N·m/kg] and `<joint>_power` [W/kg], where its joint centres are known.

    A stance that the plates missed counts as unloaded here, so the caller must leave it out.

    Args:
        walk: With the ground's loads.
        side: Which leg.
        mass_kg: The body's mass.
        prosthetic: Whether that leg has a prosthesis, of whichever level.
    """
    rate_hz, loads, sign = walk.rate_hz, walk.loads, LEFTWARD[side]
    tables = [segment_tables()["de_leva", sex] for sex in ("female", "male")]

    def rate(values: Array) -> Array:
        return derivative(zero_phase_lowpass(values, rate_hz, _MOTION_CUTOFF_HZ), rate_hz)

    ground = np.nan_to_num(loads.force[side] + 0 * loads.cop[side]) / mass_kg
    # What the leg above must add, as a force and a moment about the ankle, starts as the opposite of the ground's.
    ankle = walk.points[f"{side}_ankle"]
    free = np.outer(np.nan_to_num(loads.free_moment.get(side, np.zeros(len(ground)))) / mass_kg, UP)
    force, moment = (
        zero_phase_lowpass(-one, rate_hz, _LOAD_CUTOFF_HZ)
        for one in (ground, np.nan_to_num(np.cross(loads.cop[side] - ankle, ground)) + free)
    )
    results, spins, moments = dict[str, Array](), {}, {}
    leftward, shank = walk.leg_axes[side], unit(walk.points[f"{side}_knee"] - ankle)
    for joint, (segment, names) in JOINT_MOMENTS.items():
        top, bottom = (walk.points[f"{side}_{end}"] for end in _ENDS[segment])
        _, percent, _, place, _, *radii = np.mean([table[segment] for table in tables], axis=0)[:8]
        share = percent / 100 * (prosthetic_mass_share(segment) if prosthetic else 1.0)
        centre = top + (bottom - top) * (0.5 if segment == "foot" else -place / 100)
        along = unit(top - bottom)
        spins[segment] = np.cross(along, rate(along))
        inertial = share * (derivative(rate(centre), rate_hz) + GRAVITY * UP)
        inertia = share * (radii[2] / 100 * median_of(length(top - bottom))) ** 2
        force, moment = (
            force + inertial,
            moment + np.cross(centre - ankle, inertial) + inertia * derivative(spins[segment], rate_hz),
        )
        moments[joint] = own = moment - np.cross(walk.points[f"{side}_{joint}"] - ankle, force)
        # The foot's long axis points forward. Two markers cannot show its roll, so it is taken to lie under the shank.
        left = perpendicular(np.cross(along, shank) if segment == "foot" else leftward, along)
        up = np.cross(left, along) if segment == "foot" else along
        flexion = 1.0 if joint == "knee" else -1.0
        parts = flexion * dot(own, left), -sign * dot(own, np.cross(left, up)), -sign * dot(own, up)
        results |= {f"{name}_moment": part for name, part in zip(names, parts, strict=True)}
    above = {"ankle": spins["shank"], "knee": spins["thigh"], "hip": _pelvis_spin(walk)}
    for joint, (segment, _) in JOINT_MOMENTS.items():
        results[f"{joint}_power"] = dot(moments[joint], spins[segment] - above[joint])
    return {name: values for name, values in results.items() if known(values).any()}


def _pelvis_spin(walk: TrialWalk) -> Array:
    """The pelvis' angular velocity [rad/s]. It is zero where the markers do not give its axes."""
    turning = derivative(zero_phase_lowpass(walk.pelvis_axes, walk.rate_hz, _MOTION_CUTOFF_HZ), walk.rate_hz)
    return np.nan_to_num(np.cross(walk.pelvis_axes, turning).sum(axis=1) / 2)


def joint_work(curves: Mapping[str, Mapping[str, Array]], stride_s: float) -> dict[str, dict[str, dict[str, float]]]:
    """Each side's and joint's mean `positive` and `negative` work in a stride of `stride_s` [J/kg]."""
    work: dict[str, dict[str, dict[str, float]]] = {}
    for joint in JOINT_MOMENTS:
        for side, cycles in curves.get(f"{joint}_power", {}).items():
            if len(cycles):
                power = np.nan_to_num(cycles[:, :-1]) * stride_s
                parts = {"positive": power.clip(0), "negative": power.clip(None, 0)}
                work.setdefault(side, {})[joint] = {name: float(part.mean()) for name, part in parts.items()}
    return work
