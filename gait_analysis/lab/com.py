"""The body's centre of mass from its segments and from the ground forces, and its mass from the plates."""

import numpy as np

from gait_analysis.conventions import GRAVITY, SIDES, Array
from gait_analysis.core.filters import zero_phase_lowpass
from gait_analysis.core.signals import derivative, integral, known, length, median_of, moving_mean, runs
from gait_analysis.lab.axes import UP
from gait_analysis.lab.landmarks import Points, best
from gait_analysis.lab.remarks import Remarks
from gait_analysis.segments import segment_tables

_TRUNK = ("torso", "abdomen", "pelvis")
# The COM's path is low-passed at this frequency before it is differentiated, as is usual for walking.
_CUTOFF_HZ = 6.0


def segmental_com(points: Points, remarks: Remarks) -> Array:
    """The mean of the segments' centres, weighted by de Leva's masses (the mean of women's and men's).

    A trunk without markers stands upright over the hips. A head without them continues the trunk, and such arms
    move with it.

    Args:
        points: Joint centres and landmarks [m].
        remarks: Is told which parts had no markers.

    Returns:
        The centre of mass [m], shape (n, 3).
    """
    tables = [segment_tables()["de_leva", sex] for sex in ("female", "male")]
    size, mass, place = ({name: np.mean([one[name][i] for one in tables]) for name in tables[0]} for i in (0, 1, 3))
    trunk_mm = sum(size[name] for name in _TRUNK)
    leg = median_of(np.concatenate([length(points[f"{side}_knee"] - points[f"{side}_ankle"]) for side in SIDES]))
    hips = points["pelvis"]
    neck = best(points["neck"], hips + UP * leg * trunk_mm / size["shank"])
    parts, below_neck = [], 0.0
    for name in _TRUNK:
        parts.append((mass[name], neck + (hips - neck) * (below_neck - size[name] * place[name] / 100) / trunk_mm))
        below_neck += size[name]
    parts.append((mass["head"], best(points["head"], neck + (neck - hips) * size["head"] * 0.7 / trunk_mm)))
    for side in SIDES:
        limbs = {
            "thigh": ("hip", "knee", 1.0),
            "shank": ("knee", "ankle", 1.0),
            "upper_arm": ("shoulder", "elbow", 1.0),
            "forearm": ("elbow", "wrist", 1.0),
            "hand": ("elbow", "wrist", 1.6),
        }
        for name, (upper, lower, reach) in limbs.items():
            top, bottom = points[f"{side}_{upper}"], points[f"{side}_{lower}"]
            centre = top - (bottom - top) * reach * place[name] / 100
            parts.append((mass[name], centre if name in ("thigh", "shank") else best(centre, (hips + neck) / 2)))
        parts.append((mass["foot"], points.middle(f"{side}_heel", f"{side}_toe")))
    com = sum(share * centre for share, centre in parts) / sum(share for share, _ in parts)
    absent = [
        name for name, point in (("trunk", "neck"), ("head", "head"), ("arms", "right_wrist")) if point not in points
    ]
    if absent and known(np.asarray(com)).any():
        remarks.note(f"the COM from segments has no markers for: {', '.join(absent)}")
    return np.asarray(com)


def velocity_of(position: Array, rate_hz: float) -> Array:
    """The velocity [m/s] of a `position` [m] sampled at `rate_hz`, after a zero-phase low-pass."""
    return derivative(zero_phase_lowpass(position, rate_hz, _CUTOFF_HZ), rate_hz)


def mass_from_plates(total_force: Array, velocity: Array, rate_hz: float, stride_s: float) -> float:
    """m = ∫ F dt / (g T + Δv), over whole steps in which the plates bore everything; NaN without such a step.

    Args:
        total_force: Both feet's ground reaction force [N], shape (n, 3); NaN where some of it was not measured.
        velocity: Of the centre of mass [m/s], which gives Δv.
        rate_hz: The rate of both.
        stride_s: The usual stride time.
    """
    impulse = pull = 0.0
    step = stride_s * rate_hz / 2
    for start, end in runs(known(total_force)):
        if end - start > step:
            span = round((end - start - 1) // step * step)
            start += (end - 1 - start - span) // 2
            impulse += integral(total_force[start : start + span + 1, 2], rate_hz)[-1]
            pull += GRAVITY * span / rate_hz + np.nan_to_num(velocity[start + span, 2] - velocity[start, 2])
    return impulse / pull if pull > 0 else np.nan


def com_from_forces(
    total_force: Array, mass_kg: float, guide: Array, rate_hz: float, stride_s: float
) -> tuple[Array, Array]:
    """Position and velocity from integrating F / m − g twice, wherever the whole force is known for a step or more.

    Forces give the motion within a stride but drift beyond it. So after each integration, the mean over one stride
    is replaced by that of `guide`, a position from markers or a steady advance. A stride's mean holds none of the
    stride's harmonics, so these all come from the forces.

    Args:
        total_force: Both feet's ground reaction force [N], shape (n, 3); NaN where some of it was not measured.
        mass_kg: The body's mass.
        guide: The position [m] that the result follows over a stride.
        rate_hz: The rate of both signals.
        stride_s: The usual stride time.

    Returns:
        Position [m] and velocity [m/s], each of shape (n, 3).
    """
    guide_velocity = velocity_of(guide, rate_hz)
    guide_acceleration = derivative(guide_velocity, rate_hz)
    position, velocity = np.full((2, *guide.shape), np.nan)
    stride = round(stride_s * rate_hz)
    for start, end in runs(known(total_force) & known(guide_acceleration)):
        if end - start > stride // 2:
            part, width = slice(start, end), stride if end - start >= stride else stride // 2
            acceleration = total_force[part] / mass_kg - GRAVITY * UP
            velocity[part] = integral(
                acceleration - moving_mean(acceleration - guide_acceleration[part], width), rate_hz
            )
            velocity[part] -= moving_mean(velocity[part] - guide_velocity[part], width)
            position[part] = integral(velocity[part], rate_hz)
            position[part] -= moving_mean(position[part] - guide[part], width)
    return position, velocity


def joined_velocity(from_forces: Array, from_markers: Array, rate_hz: float) -> Array:
    """The velocity `from_forces` where it is known, fading into that `from_markers` within a tenth of a second.

    Both are in m/s, of shape (n, 3), and sampled at `rate_hz`.
    """
    difference = from_forces - from_markers
    measured = known(difference)
    if not measured.any():
        return best(from_forces, from_markers)
    settled = moving_mean(1.0 * measured, round(0.2 * rate_hz)) == 0
    anchors = np.flatnonzero(measured | settled)
    bridge = [np.interp(np.arange(len(measured)), anchors, axis[anchors]) for axis in np.nan_to_num(difference).T]
    return from_markers + np.stack(bridge, axis=1)
