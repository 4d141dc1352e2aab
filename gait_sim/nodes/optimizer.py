"""The `optimizer` node: predicts a stride from its parameters, and again whenever they change."""

import math
import threading
from concurrent.futures import Future
from dataclasses import dataclass, fields

import rclpy.task
from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import Trigger

from gait_analysis.conventions import SIDES
from gait_analysis.errors import GaitError
from gait_analysis.nodes.base import ERROR, OK, GaitNode, Health, run_node
from gait_analysis.nodes.frames import FrameSettings
from gait_analysis.nodes.qos import LATCHED
from gait_analysis.nodes.settings import parameter
from gait_analysis.terminal import for_log
from gait_sim.body import Body
from gait_sim.body.as_text import NUMBERS, TEXTS, body_conditions
from gait_sim.body.subject import ANTHROPOMETRY_TABLES, CARRY_MODES, CONDITIONS, SEXES
from gait_sim.nodes.plan_messages import TOPICS, plan_messages
from gait_sim.person import read_person
from gait_sim.plan import read_plane_walk
from gait_sim.predict import Prediction, Request, predict
from gait_sim.predict.request import DEFAULT_SPEED_M_S, MODELS

# The node looks this often whether its solve has ended.
_POLL_S = 0.05
Outcome = tuple[Prediction | None, dict[str, object]]


@dataclass(frozen=True)
class OptimizerSettings(FrameSettings):
    """The parameters of the `optimizer` node."""

    speed_m_s: float = parameter(DEFAULT_SPEED_M_S, "Walking speed [m/s]", live=True)
    model: str = parameter(MODELS[0], "How the feet meet the ground", choices=MODELS, live=True)
    height_m: float = parameter(Body.height_m, "Standing height [m]", live=True)
    mass_kg: float = parameter(Body.mass_kg, "Mass without the load [kg]", live=True)
    sex: str = parameter(Body.sex, "For the segments' proportions", choices=SEXES, live=True)
    carry: str = parameter(Body.carry, "How the hand is held", choices=CARRY_MODES, live=True)
    load_kg: float = parameter(Body.load_kg, "Mass in the hand [kg]; needs a carry mode", live=True)
    carry_side: str = parameter(Body.carry_side, "The hand that carries", choices=SIDES, live=True)
    anthropometry: str = parameter(Body.anthropometry, "Regression table", choices=ANTHROPOMETRY_TABLES, live=True)
    prosthesis: str = parameter("", "A passive leg as SIDE:LEVEL, or two with a comma", live=True)
    stride_length_m: float = parameter(0.0, "The length of two steps [m]; 0 predicts it", live=True)
    step_width_m: float = parameter(0.0, "Between the ankles [m]; 0 predicts it", live=True)
    tsi: float = parameter(0.0, "The carrying side's step time over the stride's; 0 predicts it", live=True)
    ssi: float = parameter(0.0, "The carrying side's step length over the stride's; 0 predicts it", live=True)
    slope_deg: float = parameter(0.0, "How the ground rises along x [°]", live=True)
    cadence_steps_min: float = parameter(0.0, "Steps a minute; 0 predicts it", live=True)
    backpack_kg: float = parameter(0.0, NUMBERS["backpack_kg"], live=True)
    leg_difference_m: float = parameter(0.0, NUMBERS["leg_difference_m"], live=True)
    motor_share: float = parameter(1.0, NUMBERS["motor_share"], live=True)
    masses_kg: str = parameter("", TEXTS["masses_kg"], live=True)
    weak: str = parameter("", TEXTS["weak"], live=True)
    stiff_nm_rad: str = parameter("", TEXTS["stiff_nm_rad"], live=True)
    range_deg: str = parameter("", TEXTS["range_deg"], live=True)
    prosthesis_parts: str = parameter("", TEXTS["prosthesis_parts"], live=True)
    device: str = parameter("", TEXTS["device"], live=True)
    person: str = parameter("", "A result of gait fit, in place of height, mass and sex", live=True)
    prediction: str = parameter("", "A folder from gait predict, to publish instead of solving", live=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.request()

    def request(self) -> Request:
        """What to predict. Raises `BadInput` for a body or a gait that is out of range."""
        body = {field.name: getattr(self, field.name) for field in fields(Body) if field.name not in CONDITIONS}
        body["prosthesis"] = self.prosthesis or None
        length, width, tsi, ssi = (x or None for x in (self.stride_length_m, self.step_width_m, self.tsi, self.ssi))
        slope, cadence = math.radians(self.slope_deg), self.cadence_steps_min or None
        walker = Body(**body, **body_conditions(vars(self)))
        return Request(
            read_person(self.person).with_conditions(walker) if self.person else walker,
            self.speed_m_s,
            length,
            width,
            tsi,
            ssi,
            self.model,
            slope,
            cadence,
        )


class Optimizer(GaitNode[OptimizerSettings]):
    """Solves in a thread of its own. Changes that arrive meanwhile are taken together by the next solve."""

    def __init__(self) -> None:
        super().__init__("optimizer", OptimizerSettings())
        self._outputs = {topic: self.create_publisher(kind, topic, LATCHED) for topic, kind in TOPICS.items()}
        self._last: Prediction | None = None
        self._job: Future[Outcome] | None = None
        self._stale, self._plans, self._failure = True, 0, ""
        self._callers: list[rclpy.task.Future[str]] = []
        self.create_service(Trigger, "~/solve", self._solve_on_request, callback_group=ReentrantCallbackGroup())
        self.create_wall_timer(_POLL_S, self._poll)

    def on_settings_changed(self) -> None:
        self._stale = True

    def health(self) -> Health:
        values: dict[str, object] = {"plans": self._plans}
        if self._last:
            values |= {"solve_s": round(self._last.solve_s, 3), "iterations": self._last.solution.iterations}
        if self._job or self._stale:
            return Health(OK, "solving", values)
        return Health(ERROR, self._failure, values) if self._failure else Health(OK, "solved", values)

    async def _solve_on_request(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """Answer when the plan is out, or has failed."""
        self._stale = True
        answer: rclpy.task.Future[str] = rclpy.task.Future(executor=self.executor)
        self._callers.append(answer)
        failure = await answer
        response.success, response.message = not failure, failure or "solved"
        return response

    def _poll(self) -> None:
        if self._job and self._job.done():
            job, self._job = self._job, None
            self._finish(job)
        if self._job:
            return
        if self._stale:
            self._stale, self._job = False, Future()
            # A daemon, so that an interrupt need not wait for the solver.
            threading.Thread(target=_work, args=(self._job, self.settings, self._last), daemon=True).start()
        else:
            while self._callers:
                self._callers.pop().set_result(self._failure)

    def _finish(self, job: Future[Outcome]) -> None:
        try:
            self._last, messages = job.result()
        except GaitError as error:
            # With no plan at all, the nodes that wait for one would wait for ever.
            if not self._plans:
                raise
            self._failure = f"{error}; the last plan stands"
            self.get_logger().error(for_log(self._failure))
        else:
            self._plans, self._failure = self._plans + 1, ""
            for topic, publisher in self._outputs.items():
                publisher.publish(messages[topic])
        self.report()


def _work(job: Future[Outcome], settings: OptimizerSettings, last: Prediction | None) -> None:
    try:
        prediction = None if settings.prediction else predict(settings.request(), last)
        plan = prediction.plan if prediction else read_plane_walk(settings.prediction)
        job.set_result((prediction, plan_messages(plan, settings.frame_prefix)))
    except Exception as error:
        job.set_exception(error)


def main() -> None:
    run_node(Optimizer)


if __name__ == "__main__":
    main()
