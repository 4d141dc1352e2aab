"""What a prediction is asked for."""

import math
from dataclasses import dataclass

from gait_analysis.errors import BadInput, require_range
from gait_sim.body import Body
from gait_sim.body.subject import CONDITIONS
from gait_sim.plan import MAX_SLOPE_DEG
from gait_sim.scenery import DEFAULT_GOING_M, DEFAULT_SEAT_M, Flight, Seat

MODELS = ("rolling", "impact", "planar")
CHAIR_TASKS = ("sit_to_stand", "stand_to_sit")
TASKS = ("walk", "start", "stop", *CHAIR_TASKS)
DEFAULT_SPEED_M_S = 1.3
SPEED_RANGE_M_S = (0.1, 3.0)
SHARE_RANGE = (0.3, 0.7)
STRIDE_RANGE_M = (0.1, 3.5)
CADENCE_RANGE_STEPS_MIN = (30.0, 220.0)


@dataclass(frozen=True)
class Request:
    """A body, a task and its ground. Each of the other values is imposed, or predicted if it is None.

    Attributes:
        body: Who walks, with their loads, impairments and device.
        speed_m_s: The mean speed along the ground [m/s], from 0.1 to 3; horizontal on stairs. On a plane, None stands
            for the speed of the body's habit, or else for 1.3. It leaves the pace on stairs to be predicted.
        stride_length_m: From one heel strike to the same foot's next [m], from 0.1 to 3.5.
        step_width_m: The lateral distance between the ankles of flat feet [m], up to 0.6.
        tsi, ssi: The share of the stride's time and length in the step that ends with the contact on the body's
            `carry_side`: the temporal and spatial symmetry indices, from 0.3 to 0.7.
        model: `rolling`, or `impact` or `planar` after Abid's thesis and paper.
        slope_rad: The angle at which the ground rises [rad], within ±12°.
        cadence_steps_min: From 30 to 220. At a given speed it fixes the stride length, so only one of them is given.
        stairs_m: The rise of each stair [m], 0.10 to 0.21 and negative downward; 0 without stairs.
        going_m: From each stair's edge to the next [m], 0.22 to 0.45.
        step_by_step: Whether both feet come to each tread. With None they do if a knee is passive or too weak for the
            usual climb, or if no gait is found step over step.
        task: `walk`; `start` or `stop`, between standing and that walk; `sit_to_stand` or `stand_to_sit`.
        seat_m: The seat's height in the last two [m], 0.35 to 0.65.

    Raises:
        BadInput: A value is out of range, the model or task is unknown, or two values do not go together.
    """

    body: Body
    speed_m_s: float | None = None
    stride_length_m: float | None = None
    step_width_m: float | None = None
    tsi: float | None = None
    ssi: float | None = None
    model: str = "rolling"
    slope_rad: float = 0.0
    cadence_steps_min: float | None = None
    stairs_m: float = 0.0
    going_m: float = DEFAULT_GOING_M
    step_by_step: bool | None = None
    task: str = "walk"
    seat_m: float = DEFAULT_SEAT_M

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise BadInput(f"model must be one of {', '.join(MODELS)}, not {self.model!r}")
        for name, value, limits, unit in (
            ("speed", self.speed_m_s, SPEED_RANGE_M_S, "m/s"),
            ("stride length", self.stride_length_m, STRIDE_RANGE_M, "m"),
            ("slope", round(math.degrees(self.slope_rad), 9), (-MAX_SLOPE_DEG, MAX_SLOPE_DEG), "degrees"),
            ("cadence", self.cadence_steps_min, CADENCE_RANGE_STEPS_MIN, "steps/min"),
            ("step width", self.step_width_m, (0.0, 0.6), "m"),
            ("tsi", self.tsi, SHARE_RANGE, ""),
            ("ssi", self.ssi, SHARE_RANGE, ""),
        ):
            if value is not None:
                require_range(name, value, *limits, unit)
        self._check_task()
        if self.cadence_steps_min is not None and not self.stairs_m:
            if self.stride_length_m is not None:
                raise BadInput("at a given speed the cadence fixes the stride length; give only one of them")
            require_range(
                "the stride length that speed and cadence give", self.imposed_stride_m or 0, *STRIDE_RANGE_M, "m"
            )
        conditions = [name for name in CONDITIONS if getattr(self.body, name)]
        conditions += ["slope"] * bool(self.slope_rad) + ["stairs"] * bool(self.stairs_m)
        conditions += [f"the task {self.task}"] * (self.task != "walk")
        if conditions and self.model != "rolling":
            raise BadInput(
                f"the {self.model} model is the published one, without {conditions[0]}; use the rolling model"
            )
        if self.body.prosthesis and self.model != "rolling":
            raise BadInput(f"the {self.model} model drives every joint, so it has no prosthesis; use the rolling model")
        if self.step_width_m is not None and self.model == "planar":
            raise BadInput("the planar model cannot vary its step width; leave that out, or use another model")

    def _check_task(self) -> None:
        if self.task not in TASKS:
            raise BadInput(f"task must be one of {', '.join(TASKS)}, not {self.task!r}")
        imposed = {
            "a slope": self.slope_rad or None,
            "a stride length": self.stride_length_m,
            "an ssi": self.ssi,
        }
        if self.task in CHAIR_TASKS:
            Seat(self.seat_m)
            imposed |= {"stairs": self.stairs_m or None, "a speed": self.speed_m_s, "a cadence": self.cadence_steps_min}
            imposed |= {"a step width": self.step_width_m, "a tsi": self.tsi}
        elif self.stairs_m:
            Flight(0.0, self.stairs_m, self.going_m)
            if self.speed_m_s is not None and self.cadence_steps_min is not None:
                raise BadInput("on stairs the speed fixes the cadence; give only one of them")
        else:
            imposed = {}
        if given := [name for name, value in imposed.items() if value is not None]:
            raise BadInput(f"{self.task if self.task in CHAIR_TASKS else 'a walk on stairs'} cannot have {given[0]}")
        if self.stairs_m and self.task != "walk":
            raise BadInput(f"the task {self.task} is predicted on a plane; gait simulate --flight steps onto stairs")
        if self.step_by_step and not self.stairs_m:
            raise BadInput("step by step is a way to take stairs; give their rise")

    @property
    def walking_speed_m_s(self) -> float:
        """The speed on a plane [m/s], given or not."""
        if self.speed_m_s is not None:
            return self.speed_m_s
        return self.body.habit.speed_m_s if self.body.habit else DEFAULT_SPEED_M_S

    @property
    def imposed_stride_m(self) -> float | None:
        """The stride length [m] that is given, or that follows from the cadence."""
        return 120 * self.walking_speed_m_s / self.cadence_steps_min if self.cadence_steps_min else self.stride_length_m

    @property
    def symmetric(self) -> bool:
        """Whether nothing tells left from right, so that one step and its mirror image make the stride."""
        return self.body.symmetric and all(share in (None, 0.5) for share in (self.tsi, self.ssi))

    def right_share(self, share: float) -> float:
        """The right step's share, from the `share` (0 to 1) of the carrying side's step, or the other way round."""
        return share if self.body.carry_side == "right" else 1 - share
