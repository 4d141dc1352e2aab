"""The figures that describe a plan, whichever model made it."""

from typing import Any

import numpy as np
import pandas as pd
import pinocchio

from gait_analysis.conventions import COORDINATES, GRAVITY, JOINTS, OTHER_SIDE, SAGITTAL_LEG_JOINTS, SIDES, Array
from gait_sim.body.foot import foot_of
from gait_sim.body.in_words import device_cautions
from gait_sim.device import TorqueProfile
from gait_sim.metabolic import metabolic_cost
from gait_sim.motion import centres_of_mass, motion_table
from gait_sim.plan import Plan, ground_axes
from gait_sim.predict.footprints import footprint_at, frame_poses, rocker_heights
from gait_sim.predict.impact.measures import impact_measures

# A row for each per cent of the motion.
CYCLE_ROWS = 101
# Means and peaks are taken over this many times.
_SAMPLES = 400
# A motor that misses its profile by this share of the peak is warned of.
_CUT_SHARE = 0.2
# At the reference height.
_COMPARED_SPEEDS_M_S = (0.5, 2.1)
# People break into a run at this v² / (g · leg length).
_RUNNING_FROUDE = 0.5
# The leg's length there, as a share of the body's height.
_LEG_SHARE = 0.53
_SHOULDERS = [COORDINATES.index(f"{side}_shoulder_flexion") for side in SIDES]
# A plan is warned of if its forces miss their balance by more than this [BW].
_LARGE_FORCE_RESIDUAL_BW = 0.05
# So it is if a sole misses the ground by more than this [m].
_LARGE_SOLE_RESIDUAL_M = 0.005


def cycle_table(plan: Plan) -> pd.DataFrame:
    """The table of `cycle.csv`: every percent of the motion. On stairs the ZMP lies in the footprints' plane."""
    t = np.linspace(0, plan.duration_s, CYCLE_ROWS)
    table = motion_table(plan.rigid_body, t, plan.q(t), plan.torques(t), plan.wrenches(t), plan.incline_rad)
    if plan.seat:
        table[[f"seat_force_{axis}" for axis in "xyz"]] = plan.seat_wrench(t)[:, :3]
    return table


def measure(plan: Plan) -> dict[str, Any]:
    """The spatiotemporal parameters, symmetry and residuals of `plan`.

    Returns:
        The keys of `summary.json`, which docs/prediction.md lists; each ends in its unit. `sides` has each side's step
            and support times. `tsi` and `ssi` are the shares of the stride's time and length in the step that ends on
            `carry_side`, as in Abid's thesis (2018, section 5.2.3). A residual that the model lacks is None.
            A motion that happens once has `duration_s`, its peaks and its residuals instead.
    """
    t = (np.arange(_SAMPLES) + 0.5) * plan.duration_s / _SAMPLES
    if not plan.periodic:
        return _task_figures(plan, t)
    flat = {side: plan.contact_s[side] + _timing(plan, side)["double_support_s"] for side in SIDES}
    footprints = {side: footprint_at(plan, side, flat[side]) for side in SIDES}
    left_step = footprints["left"][0] - footprints["right"][0]
    sides = {side: _timing(plan, side) for side in SIDES}
    sides["left"]["step_length_m"], sides["right"]["step_length_m"] = left_step, plan.length_m - left_step
    device = sides[plan.body.carry_side]
    com_height = centres_of_mass(plan.rigid_body, plan.q(t))[:, 2] - t / plan.duration_s * plan.advance_m[2]
    support = plan.wrenches(t)[..., 2].sum(axis=1)
    return {
        "speed_m_s": plan.speed_m_s,
        "stride_length_m": plan.length_m,
        "stride_time_s": plan.duration_s,
        "step_width_m": footprints["left"][1] - footprints["right"][1],
        "cadence_steps_min": 2 * 60 / plan.duration_s,
        "stance_percent": 100 / len(SIDES) * sum(side["stance_s"] for side in sides.values()) / plan.duration_s,
        "tsi": device["step_time_s"] / plan.duration_s,
        "ssi": device["step_length_m"] / plan.length_m,
        "hand_rms_m_s2": _hand_rms(plan, t),
        "com_excursion_m": np.ptp(com_height),
        "com_acceleration_range_m_s2": np.ptp(support) / plan.body.total_mass_kg,
        "metabolic_w_kg": metabolic_cost(plan) if plan.model == "rolling" else None,
        "sides": sides,
        "residuals": _residuals(plan, t),
        **impact_measures(plan, t),
    }


def _task_figures(plan: Plan, t: Array) -> dict[str, Any]:
    torques, loads = plan.torques(t) / plan.body.mass_kg, plan.wrenches(t)[..., 2]
    sides = {
        side: {
            "load_share": loads[:, index].sum() / loads.sum(),
            **{
                f"peak_{joint.partition('_')[0]}_nm_kg": np.abs(torques[:, JOINTS.index(f"{side}_{joint}")]).max()
                for joint in SAGITTAL_LEG_JOINTS
            },
        }
        for index, side in enumerate(SIDES)
    }
    return {
        "duration_s": plan.duration_s,
        "distance_m": plan.length_m,
        "greatest_lean_rad": plan.q(t)[:, COORDINATES.index("pelvis_pitch")].max(),
        "metabolic_j_kg": metabolic_cost(plan) * plan.duration_s,
        "sides": sides,
        "residuals": _residuals(plan, t),
    }


def cautions(plan: Plan, figures: dict[str, Any]) -> list[str]:
    """Why a rolling plan, whose `figures` come from `measure`, deserves less trust than usual."""
    if plan.model != "rolling":
        return []
    notes = device_cautions(plan.body)
    if plan.body.habit and (plan.flight or plan.seat):
        notes.append("her habit is of level walking; here the model has only her size and impairments")
    slowest, fastest = np.sqrt(plan.body.scale) * np.array(_COMPARED_SPEEDS_M_S)
    if plan.periodic and not plan.flight and not slowest <= plan.speed_m_s <= fastest:
        notes.append(f"for this height the model was compared with people from {slowest:.1f} to {fastest:.1f} m/s only")
    if plan.body.amputations and plan.flight:
        notes.append("an amputee's timing, angles and metabolic cost on stairs were not compared with people")
    elif plan.body.amputations and plan.periodic:
        notes.append("an amputee's metabolic cost is not validated, and on the level it probably reads too high")
    notes += _unlike_people(plan, figures) + _cut_profiles(plan) if plan.periodic else _resting_motors(plan)
    force, sole = figures["residuals"]["force_max_bw"], figures["residuals"]["sole_max_m"]
    if force > _LARGE_FORCE_RESIDUAL_BW or sole > _LARGE_SOLE_RESIDUAL_M:
        notes.append(
            f"between its knots the plan misses the balance of forces by up to {100 * force:.0f} % of body weight, "
            f"and the ground by up to {1000 * sole:.0f} mm"
        )
    return notes


def _unlike_people(plan: Plan, figures: dict[str, Any]) -> list[str]:
    notes, height_m = [], plan.body.height_m
    if plan.speed_m_s**2 / (GRAVITY * _LEG_SHARE * height_m) > _RUNNING_FROUDE:
        notes.append("people of this height run at this speed")
    q = plan.q(np.linspace(0, plan.duration_s, CYCLE_ROWS))
    usual = {
        "cadence, scaled to 1.74 m,": (figures["cadence_steps_min"] * np.sqrt(plan.body.scale), 40, 165),
        "step's share of the stride's length": (figures["ssi"], 0.3, 0.7),
        "step's share of the stride's time": (figures["tsi"], 0.3, 0.7),
        "stride's length over the height": (figures["stride_length_m"] / height_m, 0, 1.4),
        "step width in metres": (figures["step_width_m"], 0.02 * height_m, 0.19 * height_m),
        "arm swing in degrees": (np.degrees(np.ptp(q[:, _SHOULDERS], axis=0).max()), 0, 70),
    }
    if plan.step_by_step:
        usual = {name: ends for name, ends in usual.items() if "share" not in name}
    return notes + [
        f"the {name} is {value:.3g}, outside what people do"
        for name, (value, low, high) in usual.items()
        if not low <= value <= high
    ]


def _resting_motors(plan: Plan) -> list[str]:
    resting = [joint for joint, motor in plan.body.motors.items() if isinstance(motor.profile, TorqueProfile)]
    if not resting:
        return []
    return [
        f"a profile by gait phase does not apply to {plan.task}: at {', '.join(resting)} an orthosis' motor rests, and "
        "a prosthesis' torque is designed"
    ]


def _cut_profiles(plan: Plan) -> list[str]:
    notes, played = [], plan.assistance()
    for joint, motor in plan.body.device.motors.items() if played and plan.body.device else ():
        if played and isinstance(motor.profile, TorqueProfile):
            own = played.profiles[joint]
            asked = motor.profile(own.phase)
            if (short := np.abs(asked - own.torque_nm).max()) > _CUT_SHARE * np.abs(asked).max():
                notes.append(f"the motor at {joint} misses its profile by up to {short:.0f} N·m; check its power_w")
            if (needed := _fastest_motor_rad_s(plan, joint)) > (1 + _CUT_SHARE) * motor.speed_rad_s:
                notes.append(
                    f"to follow its profile the motor at {joint} must wind its strap up at {needed:.0f} rad/s, "
                    "beyond its speed_rad_s"
                )
    return notes


def _fastest_motor_rad_s(plan: Plan, joint: str) -> float:
    """A motor turns with its joint, and by the torque's rate over the strap's stiffness."""
    assert plan.motors is not None and plan.body.device
    t, strap_nm_rad = np.linspace(0, plan.duration_s, _SAMPLES), plan.body.device.straps_nm_rad.get(joint, np.inf)
    winding = plan.motors(t, 1)[:, JOINTS.index(joint)] / strap_nm_rad
    return float(np.abs(plan.v(t)[:, COORDINATES.index(joint)] + winding).max())


def _timing(plan: Plan, side: str) -> dict[str, float]:
    """A side's step ends with its contact, and its double support begins with it."""
    contact, other = plan.contact_s[side], OTHER_SIDE[side]

    def between(start: float, end: float) -> float:
        return round(end - start, 9) % round(plan.duration_s, 9)

    return {
        "step_time_s": between(plan.contact_s[other], contact),
        "stance_s": between(contact, plan.toe_off_s[side]),
        "double_support_s": between(contact, plan.toe_off_s[other]),
        "single_support_s": between(plan.toe_off_s[other], plan.contact_s[other]),
    }


def _hand_rms(plan: Plan, t: Array) -> float:
    """The root mean square of the carrying hand's acceleration, without gravity."""
    model = plan.rigid_body
    data, hand = model.createData(), model.getFrameId("imu_hand")
    squares = []
    for state in zip(plan.q(t), plan.v(t), plan.a(t), strict=True):
        pinocchio.forwardKinematics(model, data, *state)
        squares.append(np.sum(pinocchio.getFrameClassicalAcceleration(model, data, hand).linear ** 2))
    return float(np.sqrt(np.mean(squares)))


def _residuals(plan: Plan, t: Array) -> dict[str, float | None]:
    """How far the plan is from the laws of motion between its knots, where nothing enforces them."""
    base = plan.generalised_forces(t)
    sizes = {
        "force_{}_bw": np.linalg.norm(base[:, :3], axis=1) / plan.body.weight_n,
        "moment_{}_n_m": np.linalg.norm(base[:, 3:6], axis=1),
        "sole_{}_m": _sole_error(plan, t) if plan.model == "rolling" else None,
    }
    residuals: dict[str, float | None] = {}
    for key, size in sizes.items():
        residuals[key.format("rms")] = None if size is None else float(np.sqrt(np.mean(size**2)))
        residuals[key.format("max")] = None if size is None else float(size.max())
    return residuals


def _sole_error(plan: Plan, t: Array) -> Array:
    """How much more or less each foot's rockers sink than its planned load would press them."""
    foot = foot_of(plan.body)
    poses = frame_poses(plan, plan.q(t), *(f"{side}_foot" for side in SIDES))
    loads = plan.wrenches(t)[..., :3] @ ground_axes(plan.slope_rad)[:, 2]
    depth = np.maximum(0, -rocker_heights(plan, poses)).sum(axis=-1)
    return np.abs(depth - foot.sink_m_per_bw * loads / plan.body.weight_n)
