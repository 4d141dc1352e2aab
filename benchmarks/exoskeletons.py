"""Accuracy and speed of the exoskeleton references: python benchmarks/exoskeletons.py [STUDY ...]

The studies are trials, lqr, fit, live, cycle and modes.
GAIT_DATA names the folder of real recordings. `fit` also runs Pink, if `pin-pink` and `quadprog` are installed.
Times are processor times.
"""

import os
import sys
import time
from importlib.util import find_spec
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
import numpy as np
import pandas as pd
import pinocchio

from gait_analysis.conventions import COORDINATES, JOINTS, SIDES
from gait_analysis.core.cycle import usual_cycle
from gait_analysis.exo import LiveReferences, Proportions, plan_references
from gait_analysis.exo.lqr import ACCELERATION_WEIGHT_S4, track_zmp
from gait_analysis.exo.zmp import heel_to_toe_zmp
from gait_analysis.imu import analyze_recording
from gait_analysis.lab import analyze_trial, load_trial
from gait_analysis.recording import Recording, read_recording
from gait_sim.body import Body, build_model
from gait_sim.body.fit import fit_body, outcome_of, sole_of
from gait_suite.exo.references import proportions_of, reference_table
from gait_suite.exo.summary import summarize
from gait_suite.exo.targets import KNEES, targets_of
from gait_suite.exo.trial import from_trial, height_of

# Last, or the folders in tests/ that mirror the packages would be imported in their place.
sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.exo import cart_table_zmp, numerical_lqr, replay, straight_steps, walk

DATA = Path(os.environ.get("GAIT_DATA", "."))
TRIALS = (
    "treadmill_c3d/*.c3d",
    "opensim_subject01/*walk1.trc",
    "stroke_rcnl/*IKResults.mot",
    "emg_wang_treadmill/*.csv",
    "horst2019/*Gait.c3d",
    "rajagopal2016/motion*.trc",
    "bmclab/*.trc",
    "plugin_gait_norm/*.c3d",
)


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def rms(values) -> float:
    return float(np.sqrt(np.nanmean(np.square(values))))


def trial_walk(path: Path):
    analysis = analyze_trial(load_trial(path))
    return from_trial(analysis, Body(height_of(analysis), analysis.mass_kg))


def trials() -> None:
    """The worst trial of each set, in mm and degrees."""
    rows = {}
    for pattern in TRIALS:
        for path in sorted((DATA / "lab").glob(pattern)):
            one = trial_walk(path)
            summary = summarize(one, reference_table(one, 100))
            figures = summary["against_measured"] | {f"fit_{name}": value for name, value in summary["fit"].items()}
            rows[path.parent.name, path.name] = {
                name.rpartition("_")[0]: np.degrees(value) if name.endswith("rad") else 1000 * value
                for name, value in figures.items()
            }
    print(pd.DataFrame(rows).T.groupby(level=0, sort=False).max().round(1).to_string())


def lqr() -> None:
    size = Proportions.of_height(1.75)
    for count in (10, 100, 1000, 10_000, 100_000):
        zmp = heel_to_toe_zmp(straight_steps(count), size.foot_length)
        start = zmp(zmp.x[0])
        motion, ours = timed(lambda zmp=zmp, start=start: track_zmp(zmp, size.com_height, start, np.zeros(2)))
        line = f"{count:7} steps: {1e6 * ours / count:5.1f} µs a step"
        if count <= 100:
            t = np.linspace(zmp.x[0], zmp.x[-1], 2000)
            problem = (zmp, size.com_height, (start[0], 0), ACCELERATION_WEIGHT_S4, t)
            (position, _), theirs = timed(lambda problem=problem: numerical_lqr(*problem))
            difference = np.abs(position - motion.at(t).com[:, 0]).max()
            line += f"; numerical LQR of one axis: {theirs / ours:.0f} times as long, {difference:.0e} m apart"
        print(line)


def pink_fit(body: Body, targets) -> np.ndarray:
    """The same targets and tolerances through Pink's frame, COM and posture tasks, a step for each sample."""
    import pink

    from gait_sim.body.fit import tasks as ours

    model, (_, centre) = build_model(body), sole_of(body)
    q = targets.posture[0] + np.pad([*targets.com[0], 0.53 * body.height_m], (0, model.nq - 3))
    configuration = pink.Configuration(model, model.createData(), q)
    com = pink.tasks.ComTask(cost=[1 / ours.COM_TOLERANCE] * 2 + [0])
    posture = pink.tasks.PostureTask(cost=1 / targets.tolerance)
    feet = [pink.tasks.FrameTask(f"{side}_foot", 1.0, 1.0) for side in SIDES]
    weights, motion = ours.task_weights(targets), np.empty_like(targets.posture)
    for row in [0] * 30 + list(range(len(motion))):
        com.set_target(np.append(targets.com[row], 0))
        posture.set_target(targets.posture[row])
        for foot, task in enumerate(feet):
            x, y, z, yaw, pitch = targets.soles[row, foot]
            rotation = pinocchio.rpy.rpyToMatrix(0, pitch, yaw)
            task.set_target(pinocchio.SE3(rotation, np.array([x, y, z]) - rotation @ centre))
            task.cost = weights[row, 2 + 6 * foot : 8 + 6 * foot]
        velocity = pink.solve_ik(configuration, [com, posture, *feet], 0.01, "quadprog", 1.0, safety_break=False)
        configuration.integrate_inplace(velocity, 0.01)
        motion[row] = configuration.q
    return motion


def fit() -> None:
    one = trial_walk(DATA / "lab/treadmill_c3d/treadmill_events.c3d")
    size = proportions_of(one.body)
    table = plan_references(one.steps, size)
    targets, walking = targets_of(one, size, table), (table.support != "standing").to_numpy()
    duration = np.ptp(targets.t)
    print(f"all of reference_table: {duration / timed(lambda: reference_table(one, 100))[1]:.1f} times real time")
    for name, solver in {"ours": fit_body, **({"Pink": pink_fit} if find_spec("pink") else {})}.items():
        q, seconds = timed(lambda solver=solver: solver(one.body, targets))
        outcome = outcome_of(one.body, 0.01, q)
        knees = [q[:, COORDINATES.index(knee)] - one.measured_at(knee, targets.t) for knee in KNEES]
        zmp = (outcome.zmp - table[["zmp_x", "zmp_y"]].to_numpy())[walking]
        print(
            f"{name}: {duration / seconds:.1f} times real time, knees {np.degrees(rms(knees)):.1f}°, "
            f"COM {1000 * np.abs(outcome.com[:, :2] - targets.com).max():.1f} mm, "
            f"ZMP {1000 * rms(zmp[:, 0]):.0f} and {1000 * rms(zmp[:, 1]):.0f} mm, "
            f"largest joint acceleration {np.abs(np.diff(q[:, 6:], 2, axis=0)).max() / 0.01**2:.0f} rad/s²"
        )


def live() -> None:
    """While the references say that the wearer walks: against the odometry's poses, which come once a stride and are
    joined by chords, and against the pose that the feet give at the sample rate.
    """
    run, seconds = timed(lambda: walk(LiveReferences(1.75), 30, lambda t: (0.9, 1.3), 500))
    print(f"a tick at 500 Hz, with the scripted wearer: {1e6 * seconds / len(run.t):.0f} µs")
    for pattern in ("gaitmap_healthy/2x20m", "ipol_healthy/*_t1", "gaitmap_ms/walk", "stroke_treadmill/*"):
        valid, distance, lag, residual = [], [], [], []
        for path in sorted(folder for folder in (DATA / "imu").glob(pattern) if folder.is_dir()):
            recording = read_recording(path)
            feet = Recording({name: imu for name, imu in recording.imus.items() if name.endswith("foot")})
            track, run = (
                analyze_recording(feet, causal=True).track,
                replay(LiveReferences(recording.height_m or 1.75), feet),
            )
            walking = (run.state == "walking") & (run.t <= track.t.max())
            place = np.column_stack([np.interp(run.t, track.t, track[axis]) for axis in "xy"])
            off = cart_table_zmp(run.t, run.com, run.com[0, 2]) - run.zmp[1:-1, :2]
            valid += list(run.valid)
            distance += list(np.linalg.norm(run.com[:, :2] - place, axis=1)[walking])
            lag += list(np.linalg.norm(run.com[:, :2] - run.place, axis=1)[walking])
            residual += list(np.linalg.norm(off, axis=1)[walking[1:-1]])
        print(
            f"{pattern}: valid {100 * np.mean(valid):.1f} %; median and 95th percentile [cm] of the COM's distance "
            f"{(100 * np.percentile(distance, [50, 95])).round()} "
            f"from the chords, {(100 * np.nanpercentile(lag, [50, 95])).round()} from the pose, "
            f"and of the cart-table residual {(100 * np.percentile(residual, [50, 95])).round()}"
        )


def cycle() -> None:
    """The table's level angles against adults at their natural speed, without the offsets of the two conventions."""
    curves = pd.read_csv(DATA / "lab/normative_bovi2011/curves.csv").query("group == 'adult' and speed == 'natural'")
    for joint in ("hip_flexion", "knee_flexion", "ankle_dorsiflexion"):
        normal = curves.query("quantity == 'angle' and variable == @joint")["mean"].to_numpy()
        ours = np.degrees(usual_cycle(1.3).angles[:, JOINTS.index(f"right_{joint}")])
        print(f"{joint}: {np.std(ours - normal):.1f}° RMS")


def modes() -> None:
    """The whole-walk references against the optimiser's own ZMP and COM. A change of posture uses its COM's path."""
    from gait_sim.predict import Request, predict
    from gait_suite.exo.sources import from_prediction

    for name, options in {
        "ramp up": {"speed_m_s": 1.1, "slope_rad": np.radians(7)},
        "ramp down": {"speed_m_s": 1.1, "slope_rad": np.radians(-7)},
        "stairs up": {"stairs_m": 0.17},
        "stairs down": {"stairs_m": -0.17},
        "rising": {"task": "sit_to_stand"},
        "sitting down": {"task": "stand_to_sit"},
    }.items():
        walk = from_prediction(predict(Request(Body(), **options)).plan, Body())
        table = reference_table(walk, 100)
        summary = summarize(walk, table)
        apart = {**summary["against_measured"], "com_z_m": np.sqrt(((table.com_z - table.measured_com_z) ** 2).mean())}
        errors = ", ".join(f"{key[:-2]} {1000 * value:.0f}" for key, value in apart.items())
        print(f"{name}: {errors} mm RMS; knees {np.degrees(summary['fit']['knee_rad']):.1f}°", *summary["warnings"])


if __name__ == "__main__":
    studies = {study.__name__: study for study in (trials, lqr, fit, live, cycle, modes)}
    for name in sys.argv[1:] or studies:
        studies[name]()
