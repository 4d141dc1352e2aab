"""The spring-mass model, stiffness filter and cost of transport against Ochoa-Diaz (2015): python benchmarks/slip.py"""

import math
import os
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from gait_analysis.conventions import GRAVITY
from gait_analysis.lab import analyze_trial, load_trial
from gait_analysis.lab.stiffness import StiffnessFilter
from gait_analysis.lab.virtual_legs import measure_virtual_legs
from gait_sim.body import Body
from gait_sim.predict import Request, predict
from gait_sim.slip import Leg, SpringMassWalker, fit_walker, periodic_gaits

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.slip import equal_legs, sampled, steadiest

# Table 6.1: mass [kg], each leg's length [m], stiffness [N/m] and angle [°], and the midstance speed [m/s].
SUBJECTS = {
    "A": (73.0, (0.989, 16424, 68.7), (0.982, 12924, 73.0), 1.002),
    "B": (80.0, (0.983, 34703, 73.0), (0.996, 24170, 76.0), 1.025),
    "C": (72.0, (1.072, 151490, 71.0), (1.091, 19507, 75.0), 0.916),
    "D": (82.5, (1.082, 11827, 76.5), (1.046, 19316, 75.5), 1.136),
}
CONTROLS_SPEED_M_S = 1.15
"""Table 4.2."""
THESIS_TRANSPORT = (0.387, 0.334, -0.107)
"""Subject A's cost of transport (table 4.6), and peak power in push-off and collision over m g √(g l) (table 4.5)."""
LEG_M = 0.93
"""l, the hip's height in a person of 1.75 m."""
FILTER_CASES = ((11800, 68, 812), (15700, 70, 820), (23500, 73, 825))
"""The thesis' three stiffnesses [N/m], each with an attack angle [°] and an energy [J] at which it walks."""
TRIALS = (
    "horst2019/S01_0002_Gait.c3d",
    "treadmill_c3d/treadmill_events.c3d",
    "rajagopal2016/motion_capture_walk.trc",
    "opensim_subject01/subject01_walk1.trc",
    "plugin_gait_norm/walkNorm_NP1012a07.c3d",
    "bmclab/walk1.trc",
)


def examples():
    for angle, energy in ((75, 812.27), (69, 824.04)):
        for gait in periodic_gaits(equal_legs(15696, angle), energy):
            print(f"{angle}°, {energy} J:", {key: round(float(value), 4) for key, value in gait.measures().items()})


def subjects():
    for name, (mass, *legs, midstance_speed) in SUBJECTS.items():
        fit = fit_walker(
            SpringMassWalker(mass, *(Leg(a, k, math.radians(angle)) for a, k, angle in legs)), midstance_speed
        )
        found = [
            f"{leg.length_m:.3f} m, {leg.stiffness_n_m / 1000:.1f} kN/m, {math.degrees(leg.attack_angle):.1f}°"
            for leg in (fit.stable.walker.left, fit.stable.walker.right)
        ]
        unchanged = f"multiplier {fit.as_measured.multiplier:.2f}" if fit.as_measured else "no periodic gait"
        pace = fit.stable.stride.velocity_x[0]
        print(f"{name}: unchanged legs: {unchanged}; stable: {' | '.join(found)}, {pace:.2f} m/s; {fit.change:.2f}")


def filter_errors():
    for stiffness, angle, energy in FILTER_CASES:
        rows = list(sampled(steadiest(equal_legs(stiffness, angle), energy), 10, 200))
        for model_noise in (0.01, 0.3):
            runs = []
            for random in map(np.random.default_rng, range(5)):
                estimator = StiffnessFilter(80, (1, 1), model_noise=model_noise)
                noisy = ((t, r + random.normal(0, 0.001, 3), f, v + random.normal(0, 0.01, 3)) for t, r, f, v in rows)
                runs.append([estimator.update(*row) - stiffness for row in noisy])
            settled, whole = (np.sqrt(np.nanmean(np.square(runs)[:, first:])) / 1000 for first in (200, 0))
            print(f"{stiffness} N/m, model noise {model_noise}: RMS {settled:.3f} kN/m after 1 s, {whole:.3f} in all")


def real_trials(folder):
    ratios, unaided = [], []
    for name in TRIALS:
        legs = measure_virtual_legs(analysis := analyze_trial(load_trial(folder / name))).legs
        with patch("gait_analysis.lab.virtual_legs.StiffnessFilter", lambda mass_kg, _: StiffnessFilter(mass_kg)):
            unaided += list(measure_virtual_legs(analysis).legs.filtered_stiffness_n_m / legs.regression_stiffness_n_m)
        for side, row in legs.iterrows():
            found = np.array([row.stiffness_n_m, row.regression_stiffness_n_m, row.filtered_stiffness_n_m])
            ratios.append(found[2] / found[:2])
            print(name, side, *(found / 1000).round(1), f"{100 * (row.rest_length_m - row.length_m):+.1f} cm")
    print("the filter over the other two: least, median, most", *np.percentile(ratios, [0, 50, 100], axis=0).T.round(2))
    print("fitting the rest lengths itself, over the regression", np.sort(unaided).round(2))


def limb_power(forces_bw, speed_m_s, stride_s):
    """Equation 3.2 over body weight [m/s], from both legs' forward and upward forces at equal steps over a stride."""
    total = forces_bw.sum(axis=1)
    swing = cumulative_trapezoid(GRAVITY * (total - total.mean(axis=0)), dx=stride_s / len(total), axis=0, initial=0)
    return np.einsum("tlx,tx->tl", forces_bw, swing - swing.mean(axis=0) + (speed_m_s, 0))


def transport(folder):
    """Equation 3.3 and the peaks of power, of predicted and measured walks, in the thesis' own units."""

    def show(name, cost, power):
        peaks = np.array([np.nanmax(power), np.nanmin(power)])
        print(f"{name}: {cost:.3f}; peaks over m g √(g l)", (peaks / math.sqrt(GRAVITY * LEG_M)).round(3), end=" ")
        print("and over m g", peaks.round(3))

    def show_stride(name, forces_bw, speed_m_s, stride_s):
        power = limb_power(forces_bw, speed_m_s, stride_s)
        show(name, np.abs(power).sum(axis=1).mean() / speed_m_s, power)

    print("the thesis: {}; peaks over m g √(g l) {} {}".format(*THESIS_TRANSPORT))
    for body, speed_m_s in ((Body(), CONTROLS_SPEED_M_S), (Body(prosthesis="right:transfemoral"), 1.0)):
        plan = predict(Request(body, speed_m_s)).plan
        forces = plan.wrenches(np.linspace(0, plan.duration_s, 200, endpoint=False))[..., [0, 2]] / body.weight_n
        show_stride(f"predicted, {body.prosthesis or 'sound'}", forces, speed_m_s, plan.duration_s)
    curves = pd.read_csv(folder / "normative_bovi2011/curves.csv").query("group == 'adult' and quantity == 'grf'")
    for pace in pd.read_csv(folder / "normative_bovi2011/speeds.csv").query("group == 'adult'").itertuples():
        own = curves[curves.speed == pace.speed].pivot(index="cycle_percent", columns="variable", values="mean")
        leg = own[["anterior", "vertical"]].to_numpy()[:-1]
        forces = np.stack([leg, np.roll(leg, len(leg) // 2, axis=0)], axis=1)
        show_stride(f"Bovi, {pace.speed_m_s:.2f} m/s", forces, pace.speed_m_s, 120 / pace.cadence_steps_min)
    for name in TRIALS:
        analysis = analyze_trial(load_trial(folder / name))
        power = np.array(list(analysis.power.values())) / (analysis.mass_kg * GRAVITY)
        show(f"{name}, {analysis.summary['speed_m_s']:.2f} m/s", analysis.summary["cost_of_transport"], power)


if __name__ == "__main__":
    examples()
    subjects()
    filter_errors()
    if "GAIT_DATA" in os.environ:
        print("peak force over compression, regression, and the filter [kN/m]; the rest length less that at contact")
        real_trials(Path(os.environ["GAIT_DATA"], "lab"))
        transport(Path(os.environ["GAIT_DATA"], "lab"))
