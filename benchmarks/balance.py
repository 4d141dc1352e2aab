"""The full-assistance exoskeleton in physics: python benchmarks/balance.py [walks|pushes|intent ...]"""

import os
import sys
from collections.abc import Callable
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
import numpy as np
from scipy.ndimage import gaussian_filter1d

from gait_analysis.control.readings import RATE_HZ
from gait_analysis.exo import Footsteps
from gait_analysis.exo.posture import usual_posture
from gait_sim.body import Body
from gait_suite.balance import BalanceController, BalanceTrial, practice_walk, wearing_the_exoskeleton
from gait_suite.balance.intent import SHAPING_JOINTS
from gait_suite.exo.references import proportions_of

WEARER = wearing_the_exoskeleton(Body())
ERROR_TIME_S = 0.1
"""The errors of the intended angles are white noise, smoothed over this long."""


def run(trial: BalanceTrial, until_s: float, each: Callable[[], None] = lambda: None) -> bool:
    """Whether the wearer is still up at `until_s`."""
    while trial.t < until_s and trial.fell_at_s is None:
        trial.step()
        each()
    return trial.fell_at_s is None


def zmp_error(trial: BalanceTrial, controller: BalanceController) -> float:
    _, _, load, mx, my, _ = trial.wrenches.sum(axis=0)
    return abs(complex(-my, mx) / max(load, 1.0) - controller.zmp)


def walks() -> None:
    """Twenty steps with a quarter turn. The last controller does not know of its wearer's backpack."""
    small, tall = (wearing_the_exoskeleton(Body(*size)) for size in ((1.55, 50), (1.95, 100)))
    for known, true in ((WEARER, WEARER), (small, small), (tall, tall), (WEARER, replace(WEARER, backpack_kg=5))):
        _walk(known, true)


def _walk(known: Body, true: Body) -> None:
    steps = practice_walk(known.height_m)
    controller, rows = BalanceController(known, steps), []
    trial = BalanceTrial(true, controller)
    up = run(trial, controller.end_s, lambda: rows.append((zmp_error(trial, controller), *np.abs(trial.torques))))
    errors, *torques = np.array(rows[RATE_HZ:]).T
    print(
        f"{true.height_m} m, {true.mass_kg} + {true.backpack_kg} kg: {'up' if up else 'FELL'}; the pressure is "
        f"{100 * np.sqrt(np.mean(errors**2)):.1f} cm RMS from the ZMP, and the walk ends "
        f"{100 * np.hypot(*trial.com[:2] - steps.position[-2:].mean(axis=0)):.0f} cm from its last footprints; "
        f"peak torques {np.max(torques, axis=1).reshape(2, 6).max(axis=0).round()} N m",
        flush=True,
    )


def pushes() -> None:
    """Each way, as the left foot lands and in the middle of its stance."""
    steps = practice_walk(count=6, turn_rad=0)
    for impulse in (10, 20):
        for name, way in {"forward": (1, 0), "backward": (-1, 0), "outward": (0, 1), "inward": (0, -1)}.items():
            survived = 0
            for seed, t in enumerate(steps.land[2] + np.array([0.0, 0.35])):
                trial = BalanceTrial(WEARER, BalanceController(WEARER, steps), [(t, *impulse * np.array(way))], seed)
                survived += run(trial, steps.land[-1] + 0.8)
            print(f"{impulse} N s {name}: {survived} of 2 stay up", flush=True)


def intent() -> None:
    """The thesis' experiment: intended angles with errors of each size, of which half the variance is an offset."""
    steps = practice_walk(count=8, turn_rad=0)
    for name, options in {
        "no feedback": {"feedback": False},
        "feedback": {"bounded": False},
        "feedback and margins": {},
    }.items():
        for error_deg in (2, 9, 20):
            seeds = range(2)
            results = [_with_intent(steps, np.radians(error_deg), seed, options) for seed in seeds]
            counts, errors = zip(*results, strict=True)
            print(f"{name}, {error_deg}°: steps of 8 {counts}; pressure {100 * np.mean(errors):.1f} cm RMS", flush=True)


def _with_intent(steps: Footsteps, error_rad: float, seed: int, options: dict[str, bool]) -> tuple[int, float]:
    """The steps that were made before any fall, and the RMS distance of the pressure from the ZMP [m]."""
    controller, random, errors = BalanceController(WEARER, steps, **options), np.random.default_rng(seed), []
    t = np.arange(controller.start_s, controller.end_s, 1 / RATE_HZ)
    noise = gaussian_filter1d(random.normal(size=(len(t), 4)), ERROR_TIME_S * RATE_HZ, axis=0)
    wrong = error_rad * (noise / noise.std(axis=0) + random.choice([-1, 1], 4)) / np.sqrt(2)
    angles = iter(usual_posture(steps, proportions_of(WEARER), t, names=SHAPING_JOINTS) + wrong)
    trial = BalanceTrial(WEARER, controller, seed=seed)

    def intend() -> None:
        controller.observe_intent(trial.t, dict(zip(SHAPING_JOINTS, next(angles), strict=True)))
        errors.append(zmp_error(trial, controller))

    up = run(trial, steps.land[-1] + 0.8, intend)
    made = int((steps.land < trial.t).sum())
    return (made if up else min(made, len(steps.sides) - 3)), float(np.sqrt(np.mean(np.square(errors[RATE_HZ:]))))


if __name__ == "__main__":
    studies = {study.__name__: study for study in (walks, pushes, intent)}
    for name in sys.argv[1:] or studies:
        studies[name]()
