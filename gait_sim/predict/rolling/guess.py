"""Where the solver starts: a sketch of the motion from geometry alone. Lengths and times are scaled."""

from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_sim.body import Body
from gait_sim.body.anthropometry import segments_of
from gait_sim.body.carrying import held_posture
from gait_sim.body.foot import foot_of
from gait_sim.body.prosthesis import passive_joints
from gait_sim.body.seat import sitting_bones_of
from gait_sim.plan import ground_axes
from gait_sim.predict.mirror import MIRROR_ORDER, MIRROR_SIGN, WRENCH_MIRROR_SIGN
from gait_sim.predict.request import Request
from gait_sim.predict.rolling.costs import RELAXED_ARM
from gait_sim.predict.rolling.mesh import AIR, MIRRORS, Mesh
from gait_sim.predict.rolling.parameters import parameters_of

# Rough values, which only start the search. Lengths are in metres at the reference height, and angles in radians.
USUAL_WIDTH = 0.12
# From the ankle of a foot on a tread to the next edge ahead.
USUAL_TO_EDGE = 0.22
# The step's length at 1 m/s, which grows with the root of the speed.
_STEP = 0.6
# A step's duration where no speed decides it [s].
_STEP_S = 0.65
# The hips' height above the ankles, and the most that a leg stretches, as shares of the straight leg.
_HIP_HEIGHT = 0.97
_LONGEST_REACH = 0.99
# How high a swinging ankle is lifted beyond what the stairs ask.
_LIFT = 0.1
# The ankle's angle stays within this of zero.
_ANKLE_REACH = 0.25
# The seat's place behind the ankles, and its share of the body's weight.
_SEAT_BEHIND = 0.3
_SEAT_SHARE = 0.75
# The trunk's pitch as the body leaves the seat.
_RISING_LEAN = 0.6
# Enough for any body, so that the search comes from where the rise is possible.
_AMPLE_RESERVE = 1.5


@dataclass(frozen=True)
class Layout:
    """Where a motion is expected to go.

    Attributes:
        prints: The x and y of each footprint along the ground, shape (footprints, 2).
        place: The x of the flight's edge 0, or of the seat.
        step_s: The usual duration of a step.
        transfer_s: That of the first double support, or zero for the usual share of a step.
    """

    prints: Array
    place: float = 0.0
    step_s: float = _STEP_S
    transfer_s: float = 0.0


def cold_start(request: Request, mesh: Mesh, layout: Layout | None = None) -> Array:
    """The pelvis passes evenly over the footprints, each leg reaches for its foot, and the feet share the weight.

    A motion that happens once needs its `layout`.
    """
    body, layout = request.body, layout or _periodic_layout(request, mesh)
    x = np.zeros(mesh.size)
    x[mesh.duration_index] = layout.step_s * np.array([phase.usual_steps for phase in mesh.phases])
    if layout.transfer_s:
        transfer = mesh.duration_index[: [AIR in phase.feet for phase in mesh.phases].index(True)]
        x[transfer] *= layout.transfer_s / x[transfer].sum()
    t = np.append(0, np.cumsum(mesh.interval_times(x[mesh.duration_index])))
    heights = np.array(mesh.treads.under) * request.stairs_m / body.scale if mesh.treads else 0 * layout.prints[:, 0]
    prints = np.column_stack([layout.prints, heights]) @ ground_axes(request.slope_rad).T
    pelvis = _pelvis(request, mesh, prints, layout.place, t)
    q = _posture(body, pelvis[: mesh.knots], _ankles(body, mesh, prints))
    _settle_passive_joints(q, body, mesh)
    if mesh.strides:
        q[:3] -= np.outer(pelvis[-1, :3] - pelvis[0, :3], t[:-1] / t[-1]) * [[1], [0], [1]]
    x[mesh.coefficient_index] = q
    if not mesh.periodic:
        x[mesh.outer_index] = 2 * q[:, [0, -1]] - q[:, [1, -2]]
    _share_the_weight(x, mesh, body.total_mass_kg / body.mass_kg * ground_axes(request.slope_rad)[2])
    named = {"width": USUAL_WIDTH, "left step": layout.prints[-2, 0], "place": layout.place, "reserve": _AMPLE_RESERVE}
    named |= {f"{axis} {i}": value for i, xy in enumerate(layout.prints) for axis, value in zip("xy", xy, strict=True)}
    named |= dict.fromkeys(mesh.offsets, 0.0)
    x[list(mesh.index.values())] = [named[name] for name in mesh.index]
    return x


def chair_layout(prints: Array) -> Layout:
    """A seat behind the two `prints`."""
    return Layout(prints, prints[:, 0].mean() - _SEAT_BEHIND)


def _periodic_layout(request: Request, mesh: Mesh) -> Layout:
    count = mesh.steps + 2
    sideways = USUAL_WIDTH / 2 * (-1.0) ** np.arange(count)
    if mesh.treads:
        along = np.array(mesh.treads.under) * request.going_m / request.body.scale
        step_s = parameters_of(request, mesh).get("pace", 2 * _STEP_S) / 2
        return Layout(np.column_stack([along, sideways]), USUAL_TO_EDGE, step_s)
    step, step_s = _usual_step(request) if mesh.strides else (0.0, _STEP_S)
    return Layout(np.column_stack([step * (np.arange(count) - 1), sideways]), step_s=step_s)


def _leg_lengths(body: Body) -> tuple[float, float]:
    segments = segments_of(body)
    return segments["thigh"].length / body.scale, segments["shank"].length / body.scale


def _pelvis(request: Request, mesh: Mesh, prints: Array, place: float, t: Array) -> Array:
    """Its x, y, z and pitch at the times `t`. At each landing it is halfway between the feet, a leg above the lower."""
    body = request.body
    tall = (
        _HIP_HEIGHT * sum(_leg_lengths(body))
        + (foot_of(body).ankle_height - abs(body.leg_difference_m) / 2) / body.scale
    )
    keys = np.column_stack([(prints[:-1] + prints[1:]) / 2, np.zeros(len(prints) - 1)])
    if mesh.treads:
        keys[:, 2] = np.minimum(prints[:-1, 2], prints[1:, 2])
    keys[:, 2] += tall
    latest = mesh.footprint.reshape(2, -1).max(axis=0)
    times = np.append(t[np.searchsorted(latest, np.arange(1, len(prints) - 1))], t[-1])
    if mesh.has_seat:
        bones = sitting_bones_of(body)
        sitting = np.array([place, keys[0, 1], (request.seat_m + bones.below + bones.radius) / body.scale, 0.0])
        keys = np.array([sitting, sitting + np.array([0, 0, 0, _RISING_LEAN]), keys[0]])
        seat_off = t[np.flatnonzero(mesh.seat_touches != mesh.seat_bears)[0]]
        keys, times = keys if mesh.seat_bears[0] else keys[::-1], np.array([0, seat_off, t[-1]])
    return np.column_stack([np.interp(t, times, column) for column in keys.T])


def _ankles(body: Body, mesh: Mesh, prints: Array) -> Array:
    """For each of `SIDES` and each knot. A swinging foot rises before it advances, and advances before it descends."""
    start = prints[mesh.footprint]
    way = prints[np.minimum(mesh.footprint + 2, len(prints) - 1)] - start
    progress = mesh.swing_progress
    ankles = start + way * np.sin(np.pi / 2 * progress[:, None]) ** 2
    if mesh.treads:
        climbed = np.sin(np.pi / 2 * progress) if mesh.treads.upward else 1 - np.cos(np.pi / 2 * progress)
        ankles[:, 2] = start[:, 2] + way[:, 2] * climbed
    ankles[:, 2] += foot_of(body).ankle_height / body.scale + _LIFT * np.sin(np.pi * progress) ** 2
    return ankles.reshape(2, -1, 3)


def _posture(body: Body, pelvis: Array, ankles: Array) -> Array:
    """The coordinates at each knot, with each leg as two links in the sagittal plane."""
    thigh, shank = _leg_lengths(body)
    pitch = pelvis[:, 3]
    angles = dict(zip(("pelvis_x", "pelvis_y", "pelvis_z", "pelvis_pitch"), pelvis.T, strict=True))
    for side, ankle in zip(SIDES, ankles, strict=True):
        ahead, below = ankle[:, 0] - pelvis[:, 0], pelvis[:, 2] - ankle[:, 2]
        reach = np.minimum(np.hypot(ahead, below), _LONGEST_REACH * (thigh + shank))
        knee = np.arccos((reach**2 - thigh**2 - shank**2) / (2 * thigh * shank))
        forward = np.arctan2(ahead, below) + np.arcsin(shank * np.sin(knee) / reach)
        flat = (knee - forward).clip(-_ANKLE_REACH, _ANKLE_REACH)
        leg = {"hip_flexion": forward + pitch, "knee_flexion": knee, "ankle_dorsiflexion": flat}
        angles |= {f"{side}_{joint}": angle for joint, angle in (leg | RELAXED_ARM).items()}
    q = np.zeros((len(COORDINATES), len(pelvis)))
    for name, angle in (angles | held_posture(body)).items():
        q[COORDINATES.index(name)] = angle
    return q


def _settle_passive_joints(q: Array, body: Body, mesh: Mesh) -> None:
    """Put a prosthetic ankle at rest and a passive knee on its stop in stance, where they are far too stiff to bend."""
    for joint in passive_joints(body):
        side = joint.partition("_")[0]
        row, standing = COORDINATES.index(joint), mesh.standing.reshape(2, -1)[SIDES.index(side)]
        if "ankle" in joint:
            q[row] = 0.0
        elif not mesh.has_seat:
            bearing = mesh.bearing.reshape(2, -1)[SIDES.index(side)] & standing
            q[COORDINATES.index(f"{side}_hip_flexion"), bearing] -= q[row, bearing] / 2
            q[row, bearing] = 0.0


def _share_the_weight(x: Array, mesh: Mesh, weight: Array) -> None:
    """Set the forces in `x` so that they add up to `weight`, a vector in the ground's axes."""
    loads = np.zeros((2, mesh.knots))
    loads.flat[mesh.loaded] = 1.0
    on_seat = _SEAT_SHARE * mesh.seat_bears
    loads *= (1 - on_seat) / loads.sum(axis=0)
    x[mesh.wrench_index[:3]] = np.outer(weight, loads.flat[mesh.loaded])
    x[mesh.seat_index[[2, 5]]] = weight[2] * _SEAT_SHARE / 2


def warm_start(request: Request, mesh: Mesh, solved: Request, other: Mesh, solution: Array) -> Array:
    """The variables for `request` from the `solution` of a `solved` one, on an `other` mesh with the same intervals.

    Both are strides on a plane. The durations change as those of a usual step would.
    """
    earlier = solution.copy()
    earlier[other.duration_index] *= _usual_step(request)[1] / _usual_step(solved)[1]
    if (other.steps, other.motors, other.offsets) == (mesh.steps, mesh.motors, mesh.offsets):
        return earlier
    coefficients, durations = earlier[other.coefficient_index], earlier[other.duration_index]
    wrenches: Array = np.zeros((6, 2 * other.knots))
    wrenches[:, other.loaded] = earlier[other.wrench_index]
    wrenches = wrenches.reshape(6, 2, -1)
    if other.closure == MIRRORS:
        coefficients = np.hstack([coefficients, MIRROR_SIGN[:, None] * coefficients[MIRROR_ORDER]])
        wrenches = np.dstack([wrenches, WRENCH_MIRROR_SIGN[:, None, None] * wrenches[:, ::-1]])
    x = np.zeros(mesh.size)
    x[mesh.coefficient_index] = coefficients[:, : mesh.knots]
    x[mesh.wrench_index] = wrenches[..., : mesh.knots].reshape(6, -1)[:, mesh.loaded]
    x[mesh.duration_index] = np.resize(durations, len(mesh.duration_index))
    step = request.walking_speed_m_s / np.sqrt(request.body.scale) * durations.sum()
    x[mesh.index["width"]] = earlier[other.index["width"]]
    if mesh.steps == 2:
        x[mesh.index["left step"]] = earlier[other.index["left step"]] if other.steps == 2 else step
    return x


def _usual_step(request: Request) -> tuple[float, float]:
    """The length and the duration of a step, scaled to the reference height."""
    scale = request.body.scale
    speed = request.walking_speed_m_s / np.sqrt(scale)
    length = request.imposed_stride_m / (2 * scale) if request.imposed_stride_m else _STEP * np.sqrt(speed)
    return length, length / speed
