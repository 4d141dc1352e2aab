"""Abid's published results beside our three models: python benchmarks/thesis_models.py [STUDY ...]

The studies are steps, strides, asymmetry and convergence; all run by default. Each prints Markdown tables.
"""

import sys
import time
from dataclasses import replace

import numpy as np

from gait_analysis.conventions import COORDINATES
from gait_analysis.errors import NotReached
from gait_sim.body import Body
from gait_sim.body.subject import CARRY_MODES, SEXES
from gait_sim.predict import Prediction, Request, measure, predict
from gait_sim.predict.impact.search import predict_with_impacts
from gait_sim.predict.impact.variants import VARIANTS

THESIS_SUBJECT = Body(1.84, 85)
# Table 4.2 of the thesis: step length [cm], step width [cm] and cadence [1/s] at each speed.
MEASURED = {0.867: (54.9, 13.2, 1.58), 1.402: (73.4, 10.5, 1.91), 1.638: (81.5, 9.9, 2.01)}
THESIS_MODEL = {0.867: (57.1, 12.4, 1.51), 1.402: (68.4, 12.6, 2.05), 1.638: (79.2, 13.9, 2.08)}
THESIS_MODES = (("swinging", 0.129), ("swinging", 0.627), ("texting", 0.129))

PAPER_SUBJECT = Body(1.85, 100, anthropometry="de_leva")
PAPER_SPEEDS = (1.0, 1.38, 1.61)
PAPER_LOAD_KG = 0.19
# Tables III (the mean of ten people) and IV of the asymmetry paper: swinging, then texting, at each speed [%].
PAPER_MEASURED = (6.32, 2.07, 4.90, 2.65, 3.61, 5.74)
PAPER_MODEL = (1.94, 1.38, 1.87, 1.08, 2.52, 3.04)

# Other seeds served to tune the search.
SEEDS = range(100, 148)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def series(values: object, decimals: int) -> str:
    return " / ".join("–" if np.isnan(value) else f"{value:.{decimals}f}" for value in np.asarray(values))


def figures(prediction: Prediction) -> dict:
    """The summary, with the cost, the carrying arm's swing and the sthenic criterion for every model."""
    plan = prediction.plan
    t = np.linspace(0, plan.duration_s, 200, endpoint=False)
    shoulder = plan.q(t)[:, COORDINATES.index(f"{plan.body.carry_side}_shoulder_flexion")]
    sthenic = np.mean(np.sum(plan.torques(t) ** 2, axis=1)) / plan.speed_m_s
    more = {"prediction": prediction, "cost": prediction.solution.cost, "swing_deg": np.degrees(np.ptp(shoulder))}
    return {"sthenic_n2_m_s": sthenic} | measure(plan) | more


def columns(walks: list[dict]) -> list[str]:
    """The quantities whose trends the thesis states."""
    quantities = (
        ("cost", 1, 3),
        ("sthenic_n2_m_s", 1e-3, 2),
        ("swing_deg", 1, 1),
        ("hand_rms_m_s2", 1, 1),
        ("com_acceleration_range_m_s2", 1, 1),
        ("com_excursion_m", 100, 1),
    )
    return [series([factor * walk[key] for walk in walks], decimals) for key, factor, decimals in quantities]


TREND_TITLES = ("Cost", "Sthenic [10³ N²·m·s]", "Shoulder swing [°]", "Hand RMS [m/s²]", "COM [m/s²]", "COM [cm]")


def steps() -> None:
    """Table 4.2: nothing imposed but the speed."""
    walks = {
        f"Our {model} model": [figures(predict(Request(THESIS_SUBJECT, speed, model=model))) for speed in MEASURED]
        for model in ("impact", "planar", "rolling")
    }
    tables = {"Measured": list(MEASURED.values()), "The thesis' model": list(THESIS_MODEL.values())}
    for name, found in walks.items():
        tables[name] = [
            (50 * w["stride_length_m"], 100 * w["step_width_m"], w["cadence_steps_min"] / 60) for w in found
        ]
    header("", "Step length [cm]", "Step width [cm]", "Cadence [1/s]", "Mean error, length / width [cm]")
    for name, table in tables.items():
        length, width, cadence = np.transpose(table)
        errors = np.abs(np.subtract(table, tables["Measured"])).mean(axis=0)[:2]
        row(name, series(length, 1), series(width, 1), series(cadence, 2), series(errors, 1))
    header("", *TREND_TITLES)
    for name, found in walks.items():
        row(name, *columns(found))
    rises = []
    for walk, (speed, (_, width_cm, _)) in zip(walks["Our impact model"], MEASURED.items(), strict=True):
        request = Request(THESIS_SUBJECT, speed, step_width_m=width_cm / 100, model="impact")
        rises.append(100 * (predict(request, walk["prediction"]).solution.cost / walk["cost"] - 1))
    print(f"\nAt the measured widths the impact model's cost rises by {series(rises, 1)} %.")
    request, torque_only = Request(THESIS_SUBJECT, 1.402, model="impact"), replace(VARIANTS["impact"], upright=0.0)
    length_m = predict_with_impacts(request, None, torque_only).plan.length_m
    print(f"\nWith ρ = 0 the impact model's step at 1.402 m/s is {50 * length_m:.1f} cm.")


def strides() -> None:
    """Chapter 6: the measured stride and equal steps are imposed, and the carrying mode varies."""
    header("Model", "Mode", *TREND_TITLES)
    for model in ("impact", "rolling"):
        earlier: dict[float, Prediction] = {}
        for carry, load_kg in THESIS_MODES:
            body, found = replace(THESIS_SUBJECT, carry=carry, load_kg=load_kg), []
            for speed, (length, width, _) in MEASURED.items():
                # Every mode continues the first, so that they are compared within one local minimum.
                prediction = predict(
                    Request(body, speed, length / 50, width / 100, 0.5, 0.5, model), earlier.get(speed)
                )
                earlier.setdefault(speed, prediction)
                found.append(figures(prediction))
            row(model, f"{carry}, {load_kg} kg", *columns(found))


def asymmetry() -> None:
    """Table IV: the error |2 TSI − 1| / TSI of taking a stride for twice a step, with steps of equal length."""
    header("", "Swinging ε [%]", "Texting ε [%]", "Swinging TSI", "Texting TSI", "Texting's extra cost [%]")
    for name, errors in (("Measured", PAPER_MEASURED), ("The paper's model", PAPER_MODEL)):
        row(name, series(errors[:3], 2), series(errors[3:], 2), "", "", "")
    for model in ("planar", "rolling"):
        tsi, cost = np.zeros((2, 2, len(PAPER_SPEEDS)))
        for mode, speed in np.ndindex(tsi.shape):
            body = replace(PAPER_SUBJECT, carry=("swinging", "texting")[mode], load_kg=PAPER_LOAD_KG)
            prediction = predict(Request(body, PAPER_SPEEDS[speed], ssi=0.5, model=model))
            tsi[mode, speed], cost[mode, speed] = measure(prediction.plan)["tsi"], prediction.solution.cost
        errors = (series(100 * np.abs(2 * shares - 1) / shares, 2) for shares in tsi)
        row(
            f"Our {model} model",
            *errors,
            *(series(shares, 4) for shares in tsi),
            series(100 * (cost[1] / cost[0] - 1), 1),
        )


def random_request(seed: int, model: str) -> Request:
    random = np.random.default_rng(seed)
    carry = CARRY_MODES[seed % len(CARRY_MODES)]
    load_kg = 0.0 if carry == "none" else float(random.choice([0.129, 0.19, 0.627, 2.0]))
    body = Body(random.uniform(1.45, 2.05), random.uniform(45, 130), str(random.choice(SEXES)), carry, load_kg)
    return Request(body, random.uniform(0.4, 2.0), model=model)


def convergence() -> None:
    """Cold starts over bodies, speeds and carrying modes. Times include the set-up."""
    breaches = ("Sole below ground [mm]", "ZMP outside sole [mm]", "Yaw moment [N·m]")
    header("Model", "Converged", "Step [s]", "Stride [s]", *breaches)
    for model in VARIANTS:
        seconds: dict[bool, list[float]] = {True: [], False: []}
        worst = []
        for request in (random_request(seed, model) for seed in SEEDS):
            began = time.process_time()
            try:
                plan = predict(request).plan
            except NotReached as error:
                print(request, error, file=sys.stderr, flush=True)
                continue
            seconds[request.symmetric].append(time.process_time() - began)
            worst.append(np.array(list(measure(plan)["between_samples"].values()), float) * [1000, 1000, 1])
        spreads = (series([np.median(one), np.max(one)], 1) for one in (*seconds.values(), *np.transpose(worst)))
        row(model, f"{len(worst)} of {len(SEEDS)}", *spreads)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (steps, strides, asymmetry, convergence)}
    for name in sys.argv[1:] or studies:
        studies[name]()
