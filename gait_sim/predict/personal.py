"""Strides that track a given one: a measurement, or the model's own stride with a person's habit added."""

import time
from collections.abc import Iterable
from dataclasses import replace

from gait_analysis.conventions import SIDES
from gait_analysis.core.strides import CADENCE_AT_1_HZ
from gait_sim.predict.footfalls import Footfall, Footfalls
from gait_sim.predict.prediction import Prediction
from gait_sim.predict.request import CADENCE_RANGE_STEPS_MIN, Request
from gait_sim.predict.rolling.search import (
    attempt,
    cheapest,
    on_enough_knots,
    predict_rolling,
    solve_motion,
    warm_variables,
    with_motors,
)
from gait_sim.predict.rolling.sequences import stride_mesh
from gait_sim.predict.rolling.tracking import target_parameters
from gait_sim.predict.stride import StrideCurves


def predict_stride(request: Request, start: Prediction | None) -> Prediction:
    """The rolling model's stride. On a plane, that of a body with a habit is moved by it."""
    habit, began = request.body.habit, time.thread_time()
    if habit is None or request.stairs_m:
        return predict_rolling(request, start)
    plain = replace(request, body=replace(request.body, habit=None), speed_m_s=request.walking_speed_m_s)
    model = predict_rolling(plain, start)
    own = landing_as(model.footfalls, habit.landings)
    tracked = track(request, StrideCurves.of(model.plan).with_habit(habit), [model.footfalls, own], model)
    setup_s = model.setup_s + tracked.setup_s
    return replace(tracked, setup_s=setup_s, solve_s=time.thread_time() - began - setup_s)


def track(
    request: Request, target: StrideCurves, ways: Iterable[Footfalls], start: Prediction | None, measured: bool = False
) -> Prediction:
    """The stride nearest the `target` that obeys the laws of motion and the body's limits.

    Args:
        request: The body and its ground. It takes the target's stride time, unless it imposes a stride of its own.
        ways: The contact sequences to try. The cheapest is kept.
        start: A stride of the same body, as a warm start.
        measured: Whether the target's angles have zeros of their own, which are then estimated too.

    Raises:
        NotReached: No such stride was found.
    """
    timed = request
    if request.imposed_stride_m is None:
        slowest, fastest = CADENCE_RANGE_STEPS_MIN
        timed = replace(request, cadence_steps_min=min(max(CADENCE_AT_1_HZ / target.duration_s, slowest), fastest))
    aims, offsets = target_parameters(target, request.body.scale), tuple(target.angles) if measured else ()

    def in_this_way(footfalls: Footfalls) -> Prediction:
        def solve_with(intervals: tuple[int, ...]) -> Prediction:
            mesh = replace(with_motors(request, stride_mesh(2, footfalls, intervals=intervals)), offsets=offsets)
            return solve_motion(timed, mesh, more=aims, warm=warm_variables(timed, mesh, footfalls, start))

        return replace(on_enough_knots(solve_with), request=request, footfalls=footfalls)

    return cheapest(attempt(in_this_way, footfalls) for footfalls in dict.fromkeys(ways))


def zeros_of(tracked: Prediction) -> dict[str, float]:
    """For each joint of a measured stride that was `tracked`, its measured angle when the model's is zero [rad]."""
    return {joint: float(tracked.solution.x[tracked.mesh.index[joint]]) for joint in tracked.mesh.offsets}


def landing_as(footfalls: Footfalls, landings: tuple[str, ...]) -> Footfalls:
    """The `footfalls` with these `landings`, for the left and the right foot."""
    left, right = (
        Footfall(landings[i], footfalls[i].late_heel_off and landings[i] != "toe") for i in range(len(SIDES))
    )
    return left, right
