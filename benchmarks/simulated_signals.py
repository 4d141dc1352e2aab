"""Simulated IMU signals beside real ones: GAIT_DATA=... python benchmarks/simulated_signals.py [PLOT.png]

Signals are magnitudes, so that mounting does not matter, at 100 Hz and averaged over a walker's straight strides.
Each real walker is correlated with the mean of the others, and the simulation with the mean of all. Data sets define
a contact in their own ways, so every curve may first shift by up to 5 % of the cycle. Phones have no labelled
contacts: their cycle is the step, cut by the phase of the acceleration's strongest frequency, in the simulation too.
The sensors' hinges were fitted on every other walker; "unfitted" is the correlation with the mean of the rest.
"""

import json
import os
import sys
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

from gait_analysis.conventions import INITIAL_CONTACT, SIDES
from gait_analysis.recording import ImuSeries, Recording, read_recording
from gait_sim.body import Body
from gait_sim.physics import Scenario, simulate
from gait_sim.predict import Request, predict

RATE_HZ = 100
# The walkers' median speeds by their foot sensors: 10 m walks for feet and waist, 5 m walks for the shanks.
SPEED_M_S, SHORT_WALK_M_S = 1.2, 0.9
# Real labels scatter about the impact, which blunts it in the mean. The simulation's exact ones get the same.
LABEL_SCATTER_S = 0.012
CYCLE = np.arange(100) / 100
SETS = {"foot": ["ipol_healthy"], "shank": ["legs_pressure"], "waist": ["ipol_healthy"]}
PHONE_SETS = ["sle_handheld", "mall_waypoints"]
QUANTITIES = ("acceleration [m/s²]", "angular speed [°/s]")


def cycles(imu: ImuSeries, bounds: list[tuple[float, float]]) -> list[np.ndarray]:
    sizes = np.linalg.norm(imu.acceleration, axis=1), np.degrees(np.linalg.norm(imu.angular_velocity, axis=1))
    return [np.array([np.interp(a + CYCLE * (b - a), imu.t, size) for size in sizes]) for a, b in bounds]


def regular(times: np.ndarray, avoided: list[list[float]]) -> list[tuple[float, float]]:
    usual = np.median(np.diff(times)) if len(times) > 1 else 0
    near = [(a, b) for a, b in pairwise(times) if abs(b - a - usual) < 0.15 * usual]
    return [(a, b) for a, b in near if not any(a < end and b > start for start, end in avoided)]


def strides(recording: Recording, events: pd.DataFrame, segment: str, avoided: list[list[float]]) -> list[np.ndarray]:
    found = []
    for side in SIDES:
        contacts = events.t[(events.side == side) & (events.event == INITIAL_CONTACT)].to_numpy()
        found += cycles(
            recording.imus[segment if segment == "waist" else f"{side}_{segment}"], regular(contacts, avoided)
        )
    return found


def steps(imu: ImuSeries, avoided: list[list[float]]) -> list[np.ndarray]:
    t = np.arange(imu.t[0], imu.t[-1], 1 / RATE_HZ)
    size = np.interp(t, imu.t, np.linalg.norm(imu.acceleration, axis=1))
    smooth = signal.sosfiltfilt(signal.butter(2, (1.2, 2.6), "band", fs=RATE_HZ, output="sos"), size)
    return cycles(imu, regular(t[signal.find_peaks(smooth, height=0.4)[0]], avoided))


def real_curves(data: Path) -> dict[str, np.ndarray]:
    """For each segment, each walker's mean cycle: shape (walkers, quantities, cycle)."""
    found = defaultdict(lambda: defaultdict(list))
    for segment, sets in {**SETS, "hand": PHONE_SETS}.items():
        for folder in sorted(meta.parent for name in sets for meta in (data / name).glob("*/meta.json")):
            meta, events = json.loads((folder / "meta.json").read_text()), folder / "truth_events.csv"
            walker = found[segment][meta.get("subject", folder.name)]
            if segment == "hand":
                walker += steps(read_recording(folder).imus["hand"], [])
            elif events.exists():
                walker += strides(read_recording(folder), pd.read_csv(events), segment, meta.get("turn_windows", []))
    return {
        name: np.array([np.mean(one, axis=0) for one in all.values() if len(one) > 1]) for name, all in found.items()
    }


def simulated_curves(mode: str, scatter_s: float = LABEL_SCATTER_S) -> dict[str, np.ndarray]:
    curves, start = {}, [[0, 5]]
    for body, speed, segments in (
        (Body(), SPEED_M_S, ["foot", "waist"]),
        (Body(), SHORT_WALK_M_S, ["shank"]),
        (Body(carry="texting", load_kg=0.19), SPEED_M_S, ["hand"]),
    ):
        run = simulate(predict(Request(body, speed)).plan, 30, Scenario(mode))
        imus = {name: halved(imu) for name, imu in run.recording.imus.items()}
        events = run.truth.events
        events.t += np.random.default_rng(0).normal(0, scatter_s, len(events))
        for name in segments:
            found = steps(imus[name], start) if name == "hand" else strides(Recording(imus), events, name, start)
            curves[name] = np.mean(found, axis=0)
    return curves


def halved(imu: ImuSeries) -> ImuSeries:
    return ImuSeries(
        *((values[:-1:2] + values[1::2]) / 2 for values in (imu.t, imu.acceleration, imu.angular_velocity))
    )


def likeness(curve: np.ndarray, others: np.ndarray) -> float:
    return max(np.corrcoef(np.roll(curve, shift), others.mean(axis=0))[0, 1] for shift in range(-5, 6))


def report(real: dict[str, np.ndarray], simulated: dict[str, np.ndarray]) -> None:
    print(
        "| Signal | Walkers | Correlation | Unfitted | Real | Peak | Real median | Difference |\n" + "| --- " * 8 + "|"
    )
    for segment, walkers in real.items():
        for index, quantity in enumerate(QUANTITIES):
            curves, ours = walkers[:, index], simulated[segment][index]
            theirs = np.median([likeness(curve, np.delete(curves, i, axis=0)) for i, curve in enumerate(curves)])
            peak = np.median(curves.max(axis=1))
            print(
                f"| {segment} {quantity} | {len(curves)} | {likeness(ours, curves):.3f} "
                f"| {likeness(ours, curves[1::2]):.3f} | {theirs:.3f} "
                f"| {ours.max():.1f} | {peak:.1f} | {ours.max() / peak - 1:+.0%} |"
            )


def plot(real: dict[str, np.ndarray], simulated: dict[str, np.ndarray], path: str) -> None:
    from gait_suite.report.style import MUTED, new_figure

    figure, axes = new_figure(2, len(real), height_in=5.5)
    for (segment, walkers), column in zip(real.items(), axes.reshape(2, -1).T, strict=True):
        for index, axis in enumerate(column):
            axis.plot(100 * CYCLE, walkers[:, index].T, color=MUTED, linewidth=0.6)
            axis.plot(100 * CYCLE, simulated[segment][index], linewidth=2)
            axis.set_title(f"{segment} {QUANTITIES[index]}", fontsize=9)
    figure.savefig(path, dpi=140)


if __name__ == "__main__":
    measured, ours = real_curves(Path(os.environ["GAIT_DATA"], "imu")), simulated_curves("physics")
    report(measured, ours)
    if len(sys.argv) > 1:
        plot(measured, ours, sys.argv[1])
