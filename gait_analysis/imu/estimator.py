"""What an estimator for one placement receives and returns. NaN stands for a value that is not known."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

from gait_analysis.conventions import FOOT_DETECTORS, STEP_LENGTH_MODELS
from gait_analysis.core.cycle import CycleTable, generic_table
from gait_analysis.core.events import UNKNOWN_SIDE as UNKNOWN_SIDE
from gait_analysis.core.events import Event as Event
from gait_analysis.core.modes import ModeChange as ModeChange
from gait_analysis.core.strides import Stride as Stride
from gait_analysis.errors import BadInput
from gait_analysis.imu.mounting import MOUNTED, Mounting
from gait_analysis.imu.outline import Outline
from gait_analysis.imu.step_length import CARRYING_MODES, StepLengthModel
from gait_analysis.recording.types import ImuSeries, Recording

# A device's own sensors, which take the segment's place in a name like `left_switch`.
SWITCH, LOAD_CELL, HIP, KNEE = DEVICE_SENSORS = "switch", "load", "hip", "knee"


@dataclass(frozen=True)
class Wearer:
    """What is known about the person, and the methods chosen for them.

    Attributes:
        height_m: Scales the step lengths of the waist and phones. None takes the recording's, or else 1.7 m.
        mass_kg: None takes the recording's.
        step_length: The name of the step-length model for the waist and phones.
        asymmetric_steps: Let that model share a stride unevenly between its steps.
        step_length_models: Calibrated models by carrying mode, which take the named one's place.
        use_magnetometer: Hold the heading of the waist and phones to the magnetic field.
        foot_detector: "auto", or "moving_variance" for the detector of Abid et al.
        mountings: How sensors on shanks and thighs sit, by placement, and the zeros of `left_hip` and `right_hip`.
            With them a posture is known before the wearer moves. `GaitTracker.mountings` gives what was learnt.
        cycle_table: Her own motions, from `gait table`. None takes the generic body's.

    Raises:
        BadInput: A model, carrying mode, detector or mounted sensor has an unknown name.
    """

    height_m: float | None = None
    mass_kg: float | None = None
    step_length: str = "auto"
    asymmetric_steps: bool = False
    step_length_models: Mapping[str, StepLengthModel] = field(default_factory=dict)
    use_magnetometer: bool = False
    foot_detector: str = "auto"
    mountings: Mapping[str, Mounting] = field(default_factory=dict)
    cycle_table: CycleTable | None = None

    def __post_init__(self) -> None:
        for name, values, choices in (
            ("step_length", [self.step_length], STEP_LENGTH_MODELS),
            ("each key of step_length_models", self.step_length_models, CARRYING_MODES),
            ("foot_detector", [self.foot_detector], FOOT_DETECTORS),
            ("each key of mountings", self.mountings, MOUNTED),
        ):
            for value in values:
                if value not in choices:
                    raise BadInput(f"{name} must be one of {', '.join(choices)}, not {value!r}")

    @property
    def table(self) -> CycleTable:
        """The cycle table in use."""
        return self.cycle_table or generic_table()

    def completed_from(self, recording: Recording) -> "Wearer":
        """This wearer, with the recording's height and mass in place of those that are None."""
        return replace(
            self,
            height_m=recording.height_m if self.height_m is None else self.height_m,
            mass_kg=recording.mass_kg if self.mass_kg is None else self.mass_kg,
        )


@dataclass(slots=True)
class Move:
    """A piece of the path: a displacement along the heading that the walker had before it, then a turn."""

    t_start: float
    t_end: float
    forward_m: float
    left_m: float = 0.0
    up_m: float = 0.0
    turn_rad: float = 0.0


@dataclass
class Findings:
    """What was found in some samples. `details` goes into the summary, under the placement's name; Counters add up."""

    events: list[Event] = field(default_factory=list)
    strides: list[Stride] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    details: dict[str, object] = field(default_factory=dict)
    modes: list[ModeChange] = field(default_factory=list)
    outlines: list[Outline] = field(default_factory=list)

    def extend(self, other: "Findings") -> None:
        self.events += other.events
        self.strides += other.strides
        self.moves += other.moves
        self.modes += other.modes
        self.outlines += other.outlines
        self.warnings += [warning for warning in other.warnings if warning not in self.warnings]
        for name, value in other.details.items():
            known = self.details.get(name)
            self.details[name] = known + value if isinstance(known, Counter) and isinstance(value, Counter) else value


class LiveEstimator(Protocol):
    def push(self, samples: ImuSeries) -> Findings:
        """Take the next samples, one or many. The findings must not depend on how they are chunked."""


@dataclass(frozen=True)
class Estimator:
    """The two ways to analyse a placement.

    Both get finite samples at increasing, possibly uneven times. A gap ends the stretch: `offline` is called again
    for the next one, and `live` makes a new estimator.
    """

    live: Callable[[str, Wearer], LiveEstimator]
    offline: Callable[[str, Wearer, ImuSeries], Findings]
    needs_gyroscope: bool = True


def side_of(placement: str) -> str:
    side, _, segment = placement.partition("_")
    return side if segment else UNKNOWN_SIDE


def segment_of(placement: str) -> str:
    return placement.rpartition("_")[2]
