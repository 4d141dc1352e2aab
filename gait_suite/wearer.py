"""The wearer's body in a recording: the URDF posed from the measured angles, and its forces and moments."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from gait_analysis.conventions import COORDINATES, INITIAL_CONTACT, JOINTS, SIDES, TOE_OFF, Array
from gait_analysis.core.modes import RAMP_DOWN, RAMP_UP, SURFACE_MODES
from gait_analysis.core.signals import known, runs
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu import WearableAnalysis
from gait_analysis.imu.joints import chain
from gait_analysis.imu.leg.cycle import LONGEST_STANCE_S
from gait_analysis.imu.modes.timeline import modes_at
from gait_sim.body import Body
from gait_sim.body.kinetics import estimate_kinetics
from gait_sim.body.posing import Poser
from gait_sim.motion import motion_table
from gait_sim.plan import Plan

# Posing costs about 1 % of real time and 50 kB a second, so only the start of a long recording is posed.
LONGEST_S = 1800.0
# A stretch of known angles that is shorter than this holds no step, and is not posed.
_SHORTEST_S = 0.5
_YAW = COORDINATES.index("pelvis_yaw")


@dataclass(frozen=True)
class WearerMotion:
    """Tables with the column `t` [s].

    Attributes:
        motion: The columns of `motion.csv`, while the hips and knees are known.
        forces: `<side>_forward`, `_left` and `_up` [N/kg]; empty unless all seven sensors are worn.
        moments: Each sagittal joint's internal moment [N·m/kg], positive in the direction of its name.
        powers: Likewise [W/kg].
        wrenches: For each row of `motion`, the ground's on each foot [N, N·m about the origin], shape (n, 2, 6).
        warnings: Where the tables are cut short, or cannot be trusted.
        pitch_rad: For each row of `motion`, what must be added to the pelvis' pitch to fit the `wrenches`.
    """

    body: Body
    motion: pd.DataFrame
    wrenches: Array
    forces: pd.DataFrame = field(default_factory=pd.DataFrame)
    moments: pd.DataFrame = field(default_factory=pd.DataFrame)
    powers: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: tuple[str, ...] = ()
    pitch_rad: Array | float = 0.0


def wearer_motion(analysis: WearableAnalysis, body: Body) -> WearerMotion | None:
    """Pose `body` by the angles of an `analysis`. None unless both hips and both knees were measured."""
    kinematics = analysis.kinematics
    angles = kinematics.angles.iloc[: round(LONGEST_S * RATE_HZ)]
    needed = [name for name in chain.JOINTS if "ankle" not in name]
    if not set(needed) <= set(angles) or (posed := known(angles[needed].to_numpy())).sum() < _SHORTEST_S * RATE_HZ:
        return None
    t, measured = angles.t.to_numpy(), angles.drop(columns="t")
    if chain.WAIST in kinematics.pitches:
        measured = measured.assign(pelvis_pitch=-kinematics.pitches[chain.WAIST][: len(t)])
    poser, q, advance = Poser(body), np.full((len(t), len(COORDINATES)), np.nan), np.zeros(len(t))
    stance = _stance_shares(analysis.events, t)
    swinging = np.isnan(stance).tolist()
    for row, values in zip(np.flatnonzero(posed), measured[posed].fillna(0.0).to_numpy().tolist(), strict=True):
        q[row], advance[row] = poser.pose(dict(zip(measured, values, strict=True)), swinging[row]), poser.advance_m

    wrenches, (torques, powers) = np.full((len(t), 2, 6), np.nan), np.full((2, len(t), len(JOINTS)), np.nan)
    modes, pitch = modes_at(analysis.modes, t), np.zeros(len(t))
    complete = set(chain.JOINTS) <= set(angles) and len(kinematics.waist_acceleration) > 0
    if complete:
        acceleration = kinematics.waist_acceleration[: len(t)]
        walking = np.isin(modes, SURFACE_MODES) & (stance != -1).all(axis=1)
        for start, end in runs(walking & known(measured.to_numpy()) & np.isfinite(stance).any(axis=1)):
            if end - start > _SHORTEST_S * RATE_HZ:
                found = estimate_kinetics(body, RATE_HZ, q[start:end], acceleration[start:end], stance[start:end])
                wrenches[start:end], torques[start:end], powers[start:end] = found.wrenches, found.torques, found.powers
                pitch[start:end] = found.pitch_rad
    forces = {
        f"{side}_{name}": wrenches[:, index, axis] / body.mass_kg
        for index, side in enumerate(SIDES)
        for axis, name in enumerate(("forward", "left", "up"))
    }
    tables = [
        forces,
        *({name: one[:, JOINTS.index(name)] / body.mass_kg for name in chain.JOINTS} for one in (torques, powers)),
    ]
    kinetics = [pd.DataFrame({"t": t, **columns}) for columns in tables] if complete else []
    wrenches = _place(q, wrenches, advance, analysis.track, t)
    motion = motion_table(poser.model, t[posed], q[posed], torques[posed], wrenches[posed])
    warnings = _warnings(modes[known(torques)], len(angles) < len(kinematics.angles))
    if (loaded := known(torques)).any():
        pitch = np.interp(t, t[loaded], pitch[loaded])
    return replace(WearerMotion(body, motion, wrenches[posed], *kinetics), warnings=warnings, pitch_rad=pitch[posed])


def _warnings(modes: Array, cut: bool) -> tuple[str, ...]:
    """The warnings on the `modes` of the samples that have forces, and on a recording that was `cut` short."""
    warnings = [f"the body, its forces and its moments cover only the first {LONGEST_S / 60:.0f} minutes"] * cut
    if ramp_s := np.isin(modes, (RAMP_UP, RAMP_DOWN)).sum() / RATE_HZ:
        warnings.append(f"forces and moments assume level ground, but {ramp_s:.1f} s of them seem to be on a ramp")
    return tuple(warnings)


def _stance_shares(events: pd.DataFrame, t: Array) -> Array:
    """For each side, the share of its stance that has passed at `t`: NaN in swing, and −1 where it is not known."""
    shares = np.full((len(t), 2), -1.0)
    for index, side in enumerate(SIDES):
        own = events[events.side == side]
        times, kinds = own.t.to_numpy(), own.event.to_numpy()
        if len(times) > 1:
            # The first and the last stance are cut by the recording, and are taken to be like their neighbours.
            if len(times) > 3:
                times = np.r_[times[1] - (times[3] - times[1]), times, times[-2] + (times[-2] - times[-4])]
                kinds = np.r_[kinds[1:2], kinds, kinds[-2:-1]]
            after = times.searchsorted(t, "right").clip(1, len(times) - 1)
            start, end = times[after - 1], times[after]
            inside = (start <= t) & (t < end) & (end - start < LONGEST_STANCE_S)
            stands = inside & (kinds[after - 1] == INITIAL_CONTACT) & (kinds[after] == TOE_OFF)
            shares[stands, index] = ((t - start) / (end - start + 1e-12))[stands]
            shares[inside & (kinds[after - 1] == TOE_OFF) & (kinds[after] == INITIAL_CONTACT), index] = np.nan
    return shares


def _place(q: Array, wrenches: Array, advance: Array, track: pd.DataFrame, t: Array) -> Array:
    """Move the poses `q` along the track's heading by their `advance` [m]. Returns the `wrenches`, moved with them."""
    heading = np.interp(t, track.t, track.heading_rad) if len(track) else np.zeros(len(t))
    turn = np.exp(1j * heading)
    place = np.cumsum(advance * turn)
    q[:, 0], q[:, 1], q[:, _YAW] = place.real, place.imag, heading
    moved = wrenches.copy()
    for first in (0, 3):
        turned = (wrenches[..., first] + 1j * wrenches[..., first + 1]) * turn[:, None]
        moved[..., first], moved[..., first + 1] = turned.real, turned.imag
    moved[..., 3:] += np.cross(np.column_stack([place.real, place.imag, 0 * t])[:, None], moved[..., :3])
    return moved


def predicted_curves(plan: Plan, shares: Array) -> dict[tuple[str, str], Array]:
    """The right leg's `angles`, `moments`, `powers` and `forces` at `shares` of the `plan`'s stride."""
    t, mass_kg = shares * plan.duration_s, plan.body.mass_kg
    q, torques, force = plan.q(t)[:, 6:], plan.torques(t) / mass_kg, plan.wrenches(t)[:, 1, :3] / mass_kg
    kinds = {"angles": q, "moments": torques, "powers": torques * np.gradient(q, t, axis=0)}
    curves = {
        (kind, name.removeprefix("right_")): values[:, JOINTS.index(name)]
        for kind, values in kinds.items()
        for name in chain.JOINTS
        if name.startswith("right")
    }
    return curves | {("forces", "forward"): force[:, 0], ("forces", "up"): force[:, 2]}
