"""The analysis of one laboratory trial."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from gait_analysis.conventions import GRAVITY, HEIGHT_RANGE_M, MASS_RANGE_KG, SIDES, Array, Summary
from gait_analysis.core.signals import dot, known, length, mean_of, median_of
from gait_analysis.errors import BadInput, NotReached, require_range
from gait_analysis.lab.angles import ANGLES
from gait_analysis.lab.axes import UP
from gait_analysis.lab.com import com_from_forces, joined_velocity, mass_from_plates, segmental_com, velocity_of
from gait_analysis.lab.curves import cycles_of, loaded_cycles, stance_cycles, whole_cycles
from gait_analysis.lab.kinetics import joint_loads, joint_work
from gait_analysis.lab.landmarks import LEFTWARD, best
from gait_analysis.lab.muscles import muscle_cycles
from gait_analysis.lab.remarks import Remarks
from gait_analysis.lab.stances import Stance
from gait_analysis.lab.steps import event_table, step_table, stride_table, usual_stride
from gait_analysis.lab.stored_events import with_stored_events
from gait_analysis.lab.summary import (
    describe_body,
    describe_energy,
    describe_events,
    describe_peaks,
    describe_steps,
    trusted,
)
from gait_analysis.lab.walk import TrialWalk, measure_walk
from gait_analysis.lab.work import stance_work
from gait_analysis.recording.lab import Trial
from gait_analysis.symmetry import assess_symmetry

_FASTEST_BELT_M_S = 5.0
"""A faster belt is no walk, and more likely a speed in km/h."""
_SHORTEST_STRIDE_S = 0.4
"""Nobody's stride is quicker than this."""
_MASS_TOLERANCE = 0.07
"""A mass that differs by more than this share from what the plates bear in walking is doubted."""
_COMPARED_BETWEEN_SIDES = (
    *("pelvis_obliquity", "hip_flexion", "hip_adduction", "knee_flexion", "ankle_dorsiflexion"),
    *("anterior_force", "vertical_force", "power"),
)


@dataclass(frozen=True)
class TrialAnalysis:
    """All signals share the clock `t`, in x forward, y left and z up from the floor.

    On a treadmill, the belt's travel is added to every position, so that the walk looks like one over ground.
    A sample that is not known is NaN, and a point, angle or COM that is never known has no key.

    Attributes:
        events: `t`, `side`, `event`, and `source`: `forces` or `markers`.
        steps: A row for each initial contact, with its times, lengths, peak force and work, and `turning`.
        strides: A row for each whole stride.
        stances: Each foot's times on the ground, with how well it struck the plates.
        points: `pelvis`, `sacrum`, and `<side>_` + `hip`, `knee`, `ankle`, `heel`, `toe` [m], shape (n, 3).
        angles: `<side>_knee_flexion` and so on [rad].
        force: Each side's ground force [N], shape (n, 3); 0 in swing.
        cop: Each side's centre of pressure [m], shape (n, 3).
        com: The centre of mass by `sacrum`, `segments` and `forces` [m]. Without markers it starts at height 0.
        com_velocity: From the forces where they are complete, and otherwise from the markers [m/s].
        power: Each leg's power on the centre of mass [W].
        curves: For each quantity and side, its cycles of 101 points: the angles [rad]; `anterior_force`,
            `medial_force` and `vertical_force` [body weights]; `power` [W/kg]; `com_<method>` heights [m];
            and the `joint_loads` of each stride whose stance the plates took.
        leg_length_m: From the hip's centre to the floor, with the leg straight.
        summary: The content of `summary.json`.
        joint_loads: `<side>_<angle>_moment` [N·m/kg], internal and positive in the named direction, and
            `<side>_<joint>_power` [W/kg].
        muscles: For each EMG channel, the side on whose cycles it is cut, and its envelopes as shares of its peak.
        free_moment: The ground's moment about the vertical through each side's centre of pressure [N·m].
    """

    t: Array
    events: pd.DataFrame
    steps: pd.DataFrame
    strides: pd.DataFrame
    stances: tuple[Stance, ...]
    points: Mapping[str, Array]
    angles: Mapping[str, Array]
    force: Mapping[str, Array]
    cop: Mapping[str, Array]
    com: Mapping[str, Array]
    com_velocity: Array
    power: Mapping[str, Array]
    curves: Mapping[str, Mapping[str, Array]]
    mass_kg: float | None
    height_m: float | None
    leg_length_m: float | None
    treadmill_speed_m_s: float
    summary: Summary
    joint_loads: Mapping[str, Array] = field(default_factory=dict)
    muscles: Mapping[str, tuple[str, Array]] = field(default_factory=dict)
    free_moment: Mapping[str, Array] = field(default_factory=dict)


def analyze_trial(
    trial: Trial,
    *,
    mass_kg: float | None = None,
    height_m: float | None = None,
    marker_map: Mapping[str, str] | None = None,
    belt_speed_m_s: float | None = None,
    device_side: str = "right",
    prosthetic_side: str | None = None,
    stored_events: bool = False,
) -> TrialAnalysis:
    """Find a trial's events, joint angles, forces, centre of mass, work and symmetry.

    What is given here overrules what the trial says or shows.

    Args:
        trial: From `load_trial`.
        mass_kg: The person's mass, by which forces and work are scaled.
        height_m: The person's height, which is only reported.
        marker_map: Which label stands for which landmark, as `read_marker_map` gives it.
        belt_speed_m_s: A treadmill's speed; 0 for a walk over ground.
        device_side: The side whose step TSI and SSI describe.
        prosthetic_side: `left` or `right`, if that leg has a prosthesis, which is lighter.
        stored_events: Time the stances by the events in the file, where it has them.

    Raises:
        BadInput: An argument is out of range.
        NotReached: The trial shows no step.
    """
    _check(mass_kg, height_m, belt_speed_m_s, prosthetic_side)
    remarks = Remarks(list(trial.notes), list(trial.warnings))
    stated_kg = mass_kg or trial.mass_kg or (trial.static.mass_kg if trial.static else None)
    walk = measure_walk(trial, marker_map or {}, belt_speed_m_s, remarks, stated_kg)
    if stored_events:
        walk = replace(
            walk, loads=replace(walk.loads, stances=with_stored_events(walk.loads.stances, trial.events, remarks))
        )
    t, stances, force = walk.t, walk.loads.stances, walk.loads.force
    heels = {side: walk.points[f"{side}_heel"] if walk.points else walk.loads.cop[side] for side in SIDES}
    steps = step_table(t, stances, heels, walk.forward, walk.blackouts())
    if steps.empty:
        raise NotReached("the trial shows no foot landing")
    stride_s, stride_m = usual_stride(steps, walk.travel_m_s())
    if stride_s < _SHORTEST_STRIDE_S:
        raise NotReached(f"the feet land together, or every {stride_s:.2f} s: this is no walk, or they are mislabelled")
    com = {"sacrum": walk.points["sacrum"], "segments": segmental_com(walk.points, remarks)}
    guide = best(com["segments"], com["sacrum"], walk.points["pelvis"])
    velocity = velocity_of(guide, walk.rate_hz)
    mass, mass_source = _mass(trial, mass_kg, walk, velocity, stride_s, remarks)
    if np.isfinite(mass * stride_s):
        guide = guide if known(guide).any() else _steady_advance(walk, stride_m / stride_s)
        com["forces"], measured = com_from_forces(force["left"] + force["right"], mass, guide, walk.rate_hz, stride_s)
        velocity = joined_velocity(measured, velocity, walk.rate_hz)
    com = {name: track for name, track in com.items() if known(track).any()}
    power = {side: np.where(length(force[side]) == 0, 0.0, dot(force[side], velocity)) for side in SIDES}
    steps = steps.join(stance_work(t, stances, force, power))
    loaded = trusted(steps)
    curves = _curves(walk, loaded, com, power, mass, stride_s)
    loads = _joint_loads(walk, loaded, mass, stride_s, prosthetic_side, curves)
    method = max(
        com, key=lambda name: (len(whole_cycles(t, com[name][:, 2], steps)) > 0, name == "segments"), default=""
    )
    heights = curves[f"com_{method}"][device_side] if method and device_side in SIDES else None
    compared = {name: curves[name] for name in _COMPARED_BETWEEN_SIDES if name in curves}
    symmetry = assess_symmetry(loaded, compared, heights, device_side)
    height_m = height_m or trial.height_m or (trial.static.height_m if trial.static else None)
    body, muscles = describe_body(walk), muscle_cycles(trial.channels, loaded, stride_s, remarks)
    summary = {
        **describe_steps(steps, remarks, walk.travel_m_s()),
        **{name: symmetry[name]["value"] for name in ("tsi", "ssi")},
        "device_side": device_side,
        "prosthetic_side": prosthetic_side,
        "treadmill_speed_m_s": walk.treadmill_speed_m_s,
        "mass_kg": mass,
        "mass_source": mass_source,
        "height_m": height_m,
        **body,
        **describe_energy(loaded, curves, mass, stride_m),
        "joint_work_j_kg": joint_work(curves, stride_s),
        "peaks": describe_peaks(curves),
        "com_harmonic_method": method or None,
        "symmetry": symmetry,
        **describe_events(walk, remarks),
        "inputs": [str(file) for file in trial.files],
        "notes": remarks.notes,
        "warnings": remarks.warnings,
    }
    return TrialAnalysis(
        t=t,
        events=event_table(stances),
        steps=steps,
        strides=stride_table(steps, stances),
        stances=tuple(stances),
        points=dict(walk.points),
        angles=walk.angles,
        force=force,
        cop=walk.loads.cop,
        com=com,
        com_velocity=velocity,
        power=power,
        curves=curves,
        mass_kg=mass if np.isfinite(mass) else None,
        height_m=height_m,
        leg_length_m=body["leg_length_m"] if np.isfinite(body["leg_length_m"]) else None,
        treadmill_speed_m_s=walk.treadmill_speed_m_s,
        summary=summary,
        joint_loads=loads,
        muscles=muscles,
        free_moment=walk.loads.free_moment,
    )


def _check(mass_kg: float | None, height_m: float | None, belt_m_s: float | None, prosthetic_side: str | None) -> None:
    if mass_kg is not None:
        require_range("the mass", mass_kg, *MASS_RANGE_KG, "kg")
    if height_m is not None:
        require_range("the height", height_m, *HEIGHT_RANGE_M, "m")
    if belt_m_s is not None:
        require_range("the belt's speed", belt_m_s, 0, _FASTEST_BELT_M_S, "m/s")
    if prosthetic_side not in (None, *SIDES):
        raise BadInput(f"the prosthetic side must be left or right, not {prosthetic_side!r}")


def _mass(
    trial: Trial, given: float | None, walk: TrialWalk, velocity: Array, stride_s: float, remarks: Remarks
) -> tuple[float, str | None]:
    """The mass [kg] and where it comes from."""
    standing = [median_of(length(plate.force)) for plate in trial.static.plates] if trial.static else []
    walking = mass_from_plates(walk.loads.force["left"] + walk.loads.force["right"], velocity, walk.rate_hz, stride_s)
    weighed = sum(load for load in standing if load > 30) / GRAVITY
    sources = {
        "given": given,
        "the standing trial's plates": None if abs(weighed / walking - 1) > _MASS_TOLERANCE else weighed,
        "the file": trial.mass_kg or (trial.static.mass_kg if trial.static else None),
        "the plates": walking,
    }
    for source, mass in sources.items():
        if mass and MASS_RANGE_KG[0] <= mass <= MASS_RANGE_KG[1]:
            if abs(walking / mass - 1) > _MASS_TOLERANCE:
                remarks.warn(f"the mass is {mass:.1f} kg ({source}), but the plates bear {walking:.1f} kg")
            return mass, source
    if any(stance.strike in ("clean", "shared") for stance in walk.loads.stances):
        remarks.warn("the plates do not bear a whole step, so give the mass to get forces in body weights")
    return np.nan, None


def _joint_loads(
    walk: TrialWalk,
    steps: pd.DataFrame,
    mass: float,
    stride_s: float,
    prosthetic_side: str | None,
    curves: dict[str, dict[str, Array]],
) -> dict[str, Array]:
    """Both legs' moments and powers. Their cycles are added to `curves`."""
    loads = {}
    for side in SIDES if walk.leg_axes and np.isfinite(mass) else ():
        measured = steps[steps.side == side].dropna(subset="peak_force_n")
        for name, values in joint_loads(walk, side, mass, side == prosthetic_side).items() if len(measured) else ():
            values = np.where(known(walk.angles.get(f"{side}_knee_flexion", np.nan * values)), values, np.nan)
            loads[f"{side}_{name}"] = np.where(known(walk.loads.force[side]), values, np.nan)
            if len(cycles := loaded_cycles(walk.t, values, measured, stride_s)):
                curves.setdefault(name, dict.fromkeys(SIDES, cycles[:0]))[side] = cycles
    return loads


def _steady_advance(walk: TrialWalk, speed_m_s: float) -> Array:
    """A level line at the walking speed, through the middle of the centres of pressure."""
    line = np.outer(speed_m_s * (walk.t - walk.t[0]), [1, 0, 0])
    offsets = np.concatenate([cop - line for cop in walk.loads.cop.values()])
    return line + np.array([mean_of(offsets[:, 0]), mean_of(offsets[:, 1]), 0])


def _curves(
    walk: TrialWalk,
    steps: pd.DataFrame,
    com: Mapping[str, Array],
    power: Mapping[str, Array],
    mass: float,
    stride_s: float,
) -> dict[str, dict[str, Array]]:
    curves: dict[str, dict[str, Array]] = {}
    unknown = np.full(len(walk.t), np.nan)
    for side in SIDES:
        own, force = steps[steps.side == side], walk.loads.force[side] / (mass * GRAVITY)
        motion = {name: walk.angles.get(f"{side}_{name}", unknown) for name in ANGLES}
        motion |= {f"com_{method}": track[:, 2] for method, track in com.items()}
        loads = {
            "anterior_force": dot(force, walk.forward),
            "medial_force": -LEFTWARD[side] * dot(force, np.cross(UP, walk.forward)),
            "vertical_force": force[:, 2],
            "power": power[side] / mass,
        }
        for name, values in motion.items():
            curves.setdefault(name, {})[side] = cycles_of(walk.t, values, own, stride_s)
        measured = own.dropna(subset="peak_force_n")
        for name, values in loads.items():
            curves.setdefault(name, {})[side] = stance_cycles(walk.t, values, measured, stride_s)
    return {name: sides for name, sides in curves.items() if any(map(len, sides.values())) or name.startswith("com_")}
