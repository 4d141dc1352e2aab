"""Fixed courses for a controller, and the figures by which a run through one is judged."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, JOINTS, Summary
from gait_analysis.core import modes
from gait_analysis.core.events import Event
from gait_analysis.core.signals import mean_of
from gait_sim.bench.bench import DEFAULT_SCENARIO, Bench
from gait_sim.bench.rehearsal import Controller
from gait_sim.body import Body
from gait_sim.physics.world import RATE_HZ
from gait_sim.sensors.device import DeviceSensors

# A device has this long to notice that its wearer stands.
_NOTICING_S = 0.5
_TRACE_EVERY = 4
# A course that ends at rest goes on for this long after the last step, to show any torque in standing.
_RESTING_S = 2.0
# While the wearer is in one of these modes, it names the stage: how long each takes depends on the wearer.
MODE_STAGES = (modes.SIT_TO_STAND, *modes.STAIR_MODES)


@dataclass(frozen=True)
class Course:
    """What a wearer of the reference height goes through. Speeds and lengths scale with the wearer; times do not.

    Attributes:
        stages: Rows of a start [s], a name, a speed [m/s] and a turn rate [rad/s]. `push`, `trip`, `ramp` and
            `drop-out` bring what they say.
        seat_m: The height of a seat on which the wearer starts [m], or None.
        flights: As a `Scenario`'s. Their steps are the same for every wearer.
        going_m: The depth of their steps.
        measured: The stage in which cost and symmetry are taken.
        ends_at_rest: Whether the run ends before `duration_s`, once the wearer has stood for a while in the last stage.
    """

    stages: tuple[tuple[float, str, float, float], ...]
    duration_s: float
    speed_m_s: float = 1.1
    seat_m: float | None = None
    flights: tuple[tuple[float, int, float], ...] = ()
    going_m: float = DEFAULT_SCENARIO.going_m
    measured: str = "steady"
    ends_at_rest: bool = False

    def stage_at(self, t: float) -> str:
        """The name of the stage at `t` [s]."""
        return next((name for start, name, *_ in reversed(self.stages) if start <= t), self.stages[0][1])

    def bench(self, body: Body, seed: int) -> Bench:
        """A bench on which this `body` goes through the course."""
        unit, starts = math.sqrt(body.scale), {name: start for start, name, *_ in self.stages}
        times, speeds = np.transpose([(start, speed * unit) for start, _, speed, _ in self.stages])
        ramp_m = speeds[:-1] @ np.diff(times.clip(None, starts.get("ramp", 0)))

        def at(name: str, *row: float) -> tuple:
            return (row,) if name in starts else ()

        scenario = replace(
            DEFAULT_SCENARIO,
            seed=seed,
            commands=tuple((start, speed * unit, turn) for start, _, speed, turn in self.stages),
            ramps=at("ramp", ramp_m, _RAMP_M, _RAMP_RAD),
            pushes=at("push", starts.get("push", 0), *(body.mass_kg * np.array(_PUSH_M_S))),
            trips=at("trip", starts.get("trip", 0), body.mass_kg * _TRIP_M_S),
            seat_m=self.seat_m,
            flights=tuple((start * unit, steps, rise) for start, steps, rise in self.flights),
            going_m=self.going_m,
        )
        silence = starts.get("drop-out", 0)
        return Bench(
            body,
            self.speed_m_s * unit,
            scenario,
            DeviceSensors(drop_outs=at("drop-out", silence, silence + _DROP_OUT_S)),
        )


# The length of a course's ramp.
_RAMP_M = 2.0
# Its slope.
_RAMP_RAD = math.radians(4)
# A push's impulse forward and to the left, for each kilogram of the wearer.
_PUSH_M_S = (0.2, 0.05)
# A trip's impulse, for each kilogram too.
_TRIP_M_S = 0.015
# How long the sensors fall silent.
_DROP_OUT_S = 1.0
COURSES = {
    "full": Course(
        (
            (0, "stand", 0, 0),
            (1, "start", 1.1, 0),
            (12, "steady", 1.1, 0),
            (20, "fast", 1.4, 0),
            (25, "slow", 0.8, 0),
            (30, "ramp", 1.1, 0),
            (39, "turn", 1.1, 0.3),
            (43, "straight", 1.1, 0),
            (45, "push", 1.1, 0),
            (49, "trip", 1.1, 0),
            (53, "drop-out", 1.1, 0),
            (57, "stop", 0, 0),
        ),
        69,
    ),
    "bouts": Course(
        (
            (0, "stand", 0, 0),
            *(
                (start + later, name, speed, 0)
                for start in (1, 52, 103)
                for later, name, speed in ((0, "start", 1.1), (12, "steady", 1.1), (39, "stop", 0))
            ),
        ),
        154,
    ),
    "home": Course(
        ((0, "sit", 0, 0), (2, "start", 1.1, 0), (9, "steady", 1.1, 0), (14, "level", 1.1, 0), (44, "stop", 0, 0)),
        65,
        seat_m=0.45,
        flights=((14.0, 8, 0.17), (22.0, 8, -0.17)),
        ends_at_rest=True,
    ),
    "short": Course(((0, "stand", 0, 0), (1, "start", 1.1, 0), (8, "steady", 1.1, 0), (13, "stop", 0, 0)), 20),
}


def run_course(
    course: Course, body: Body, controller: Controller | None, seed: int = 0, bench: Bench | None = None
) -> tuple[Summary, pd.DataFrame]:
    """Take `body` through the `course`, with the `controller` on its device or with none.

    A `bench` from `course.bench` for this body saves preparing one.

    Returns:
        The figures, and a trace at 50 Hz of the stage, the true mode, the metabolic rate, and each motor's torque and
        power.
    """
    bench = bench or course.bench(body, seed)
    readings, rows, events, true_modes = bench.reset(seed), [], list[Event](), []
    motors = [JOINTS.index(name) for name in bench.joints] if controller else []
    walked_s = -math.inf
    for _ in range(round(course.duration_s * RATE_HZ)):
        readings, info = bench.step(controller(readings) if controller else {})
        torques, rates = info["device_torques"][motors], info["v"][-len(JOINTS) :][motors]
        walked_s = walked_s if info["mode"] in modes.RESTING_MODES else info["t"]
        true_modes.append(info["mode"])
        rows.append(
            (info["t"], info["t"] > walked_s + _NOTICING_S, info["metabolic_w_kg"], *torques, *(torques * rates))
        )
        events += info["events"]
        at_rest = info["t"] > max(walked_s + _RESTING_S, course.stages[-1][0])
        if info["fell"] or (at_rest and course.ends_at_rest):
            break
    names = [f"{JOINTS[index]}_{kind}" for kind in ("torque", "power") for index in motors]
    trace = pd.DataFrame(rows, columns=["t", "standing", "metabolic_w_kg", *names])
    trace.insert(1, "mode", true_modes)
    trace.insert(1, "stage", trace["mode"].where(trace["mode"].isin(MODE_STAGES), trace.t.map(course.stage_at)))
    return _figures(course, trace, events, info["fell"]), trace[::_TRACE_EVERY]


def _figures(course: Course, trace: pd.DataFrame, events: list[Event], fell: bool) -> Summary:
    contacts = [one for one in events if one.kind == INITIAL_CONTACT]
    steps = {"left": list[tuple[float, float, float]](), "right": []}
    for before, after in pairwise(contacts):
        during = trace[trace.t.between(before.t, after.t, inclusive="left")]
        if before.side != after.side and len(during) and (during.stage == course.measured).all():
            duration_s = after.t - before.t
            energy_j_kg = duration_s * mean_of(during.metabolic_w_kg.to_numpy())
            steps[after.side].append((duration_s, after.heel[0] - before.heel[0], energy_j_kg))
    left, right = (np.mean(one or [(np.nan,) * 3], axis=0) for one in steps.values())
    # A limping wearer's two steps differ in cost, so the cost is that of a mean stride, however many each leg made.
    stride_s, _, stride_j_kg = left + right
    torques, powers = (trace.filter(regex=f"_{kind}$").abs().max(axis=1) for kind in ("torque", "power"))
    return {
        "fell_at_s": trace.t.iloc[-1] if fell else None,
        "fell_in": trace.stage.iloc[-1] if fell else None,
        "stood_at_the_end": bool(trace.standing.iloc[-1]) and not fell,
        "stride_count": len(contacts) // 2,
        "metabolic_w_kg": float(stride_j_kg / stride_s),
        "peak_torque_nm": torques.max(),
        "peak_power_w": powers.max(),
        "standing_torque_nm": torques[trace.standing].max(),
        **dict(zip(("tsi", "ssi"), (right / (left + right))[:2].tolist(), strict=True)),
    }
