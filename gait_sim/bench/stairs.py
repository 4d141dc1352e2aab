"""The course that takes a wearer up or down one given flight, and is judged on that flight."""

import math
from dataclasses import replace

from gait_analysis.core import modes
from gait_analysis.errors import BadInput
from gait_sim.bench.bench import DEFAULT_SCENARIO
from gait_sim.bench.course import Course

_FEWEST_STEPS = 4
"""With fewer, a side may have no whole step on the flight from which to take the cost."""
_APPROACH_M = 4.0
"""The level way to the flight, on which the wearer gets going and the estimator finds the gait."""
_SPEED_M_S = 1.0
"""The speed on that way, which is low enough for most patients."""
_SET_OFF_S = 1.0
"""The wearer stands for this long at first, as on the other courses."""
_STOP_ASKED_S = 6.5
"""By this time the wearer is at the flight, so a stop that is asked for comes after it."""
_SLOWEST_STAIR_S = 2.0
"""The course allows this time for each stair, which is enough to take it step by step."""
_STOPPING_S = 5.0
"""The time to leave the flight, stop, and be seen to stand."""


def stairs_course(steps: float, rise_m: float, going_m: float = DEFAULT_SCENARIO.going_m) -> Course:
    """From standing to a flight of `steps` stairs that each rise by `rise_m` (negative downward), and to a stop.

    Raises:
        BadInput: The simulator cannot build that flight, or it is too short to be judged.
    """
    flight: tuple = _APPROACH_M, steps, rise_m
    flights = replace(DEFAULT_SCENARIO, flights=(flight,), going_m=going_m).flights
    if steps < _FEWEST_STEPS:
        raise BadInput(f"the stairs need at least {_FEWEST_STEPS} steps to be judged on, not {steps:g}")
    return Course(
        ((0, "stand", 0, 0), (_SET_OFF_S, "start", _SPEED_M_S, 0), (_STOP_ASKED_S, "stop", 0, 0)),
        math.ceil(_STOP_ASKED_S + steps * _SLOWEST_STAIR_S + _STOPPING_S),
        _SPEED_M_S,
        flights=flights,
        going_m=going_m,
        ends_at_rest=True,
        measured=modes.STAIRS_UP if rise_m > 0 else modes.STAIRS_DOWN,
    )
