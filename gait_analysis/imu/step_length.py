"""Step-length models: named coefficients over terms of a step's features, so that least squares can fit any of them."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from gait_analysis.conventions import STEP_LENGTH_MODELS
from gait_analysis.errors import BadInput

WAIST = "waist"
TEXTING = "texting"
PHONING = "phoning"
SWINGING = "swinging"
POCKET = "pocket"
CARRYING_MODES = (WAIST, TEXTING, PHONING, SWINGING, POCKET)
TRUNK_PLACEMENTS = (WAIST, "hand", "pocket")
REFERENCE_HEIGHT_M = 1.7  # A wearer whose height is not given is taken to be this tall.
_LEG_SHARE_OF_HEIGHT = 0.53  # The hip joint is at this share of the height (Drillis and Contini).
# The hips bounce by this share of the back's bounce. With it, the built-in `hip_pendulum` equals `pendulum`.
_USUAL_HIP_SHARE = 0.87


@dataclass(frozen=True, slots=True)
class StepFeatures:
    """What is measured of the step that ends with the contact at time `t` [s].

    Attributes:
        side: The side of that contact, or "unknown".
        carrying: "waist", or how the phone is carried.
        frequency_hz: Steps per second, over the stride that this step closes.
        acceleration_range_m_s2: Peak to trough of the vertical acceleration, as a mean over that stride.
        bounce_m: Harmonic mean of the heights of the arcs before and after the contact, since a limp inflates one.
        vigour: √(bounce / the walker's usual full bounce), at most 1. It does not depend on how hard a phone shakes.
        time_share: This step's share of the stride's time.
        dip_share: This contact's share of √depth of the two dips that the trunk makes in the stride.
        hip_bounce_m: The bounce without what the pelvis' nodding adds at the back. NaN for a phone, and without a
            gyroscope.
    """

    t: float
    side: str
    carrying: str
    frequency_hz: float
    acceleration_range_m_s2: float
    bounce_m: float
    vigour: float
    time_share: float
    dip_share: float
    hip_bounce_m: float = math.nan


@dataclass(frozen=True)
class StepLengthModel:
    """A step's length [m] as the sum of these coefficients times their terms.

    With body height H, leg length l = 0.53 H, and the features frequency f, range A, bounce h and vigour v:

    Attributes:
        frequency: H f.
        height: H.
        constant: 1.
        weinberg: A^¼.
        pendulum: 2 √(2 l h − h²).
        vigorous_frequency: v H f.
        vigorous_height: v H.
        time_asymmetry: H (time_share − ½).
        dip_asymmetry: H (dip_share − ½).
        hip_pendulum: As `pendulum`, with the hips' bounce for h, or with 0.87 h where that is not known.
    """

    frequency: float = 0.0
    height: float = 0.0
    constant: float = 0.0
    weinberg: float = 0.0
    pendulum: float = 0.0
    vigorous_frequency: float = 0.0
    vigorous_height: float = 0.0
    time_asymmetry: float = 0.0
    dip_asymmetry: float = 0.0
    hip_pendulum: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not isinstance(value, int | float) or not math.isfinite(value):
                raise BadInput(f"the step-length coefficient {field.name} must be a finite number, not {value!r}")

    @property
    def is_asymmetric(self) -> bool:
        """Whether it tells a stride's two steps apart. If not, step lengths and SSI are left empty."""
        return bool(self.time_asymmetry or self.dip_asymmetry)

    @staticmethod
    def terms(steps: Any, height_m: Any = None) -> dict[str, Any]:
        """Each coefficient's term, for one `StepFeatures` or for a table with its fields as columns."""
        height = REFERENCE_HEIGHT_M if height_m is None else height_m
        leg, one = _LEG_SHARE_OF_HEIGHT * height, steps.frequency_hz**0
        hip_bounce = _known_or(getattr(steps, "hip_bounce_m", math.nan), _USUAL_HIP_SHARE * steps.bounce_m)
        return {
            "frequency": height * steps.frequency_hz,
            "height": height * one,
            "constant": one,
            "weinberg": steps.acceleration_range_m_s2**0.25,
            "pendulum": _chord(leg, steps.bounce_m),
            "vigorous_frequency": steps.vigour * height * steps.frequency_hz,
            "vigorous_height": steps.vigour * height,
            "time_asymmetry": height * (steps.time_share - 0.5),
            "dip_asymmetry": height * (steps.dip_share - 0.5),
            "hip_pendulum": _chord(leg, hip_bounce),
        }

    def length_m(self, steps: Any, height_m: Any = None) -> Any:
        """The length of one step, or of each in a table. Never negative."""
        return _positive(sum([getattr(self, name) * term for name, term in self.terms(steps, height_m).items()]))


def _chord(leg_m: Any, bounce_m: Any) -> Any:
    """How far the top of a stiff leg travels while it rises and falls by `bounce_m`."""
    bounce_m = leg_m - _positive(leg_m - bounce_m)
    return 2 * (bounce_m * (2 * leg_m - bounce_m)) ** 0.5


def _known_or(value: Any, fallback: Any) -> Any:
    """`value`, with `fallback` in place of NaN, for columns or numbers."""
    if isinstance(value, float):
        return fallback if math.isnan(value) else value
    return np.where(np.isnan(value), fallback, value)


def _positive(value: Any) -> Any:
    """max(value, 0) for a column or a number, without NumPy's overhead on a number."""
    return (value + abs(value)) / 2


# Name: the model for the waist and for a phone. docs/results.md says what each was fitted on.
_MODELS = {
    "frequency": (StepLengthModel(frequency=0.1, height=0.2),) * 2,
    "weinberg": (StepLengthModel(weinberg=0.42), StepLengthModel(weinberg=0.41)),
    "pendulum": (StepLengthModel(pendulum=1.25), StepLengthModel(pendulum=1.15)),
    "adaptive": (StepLengthModel(vigorous_frequency=0.09, vigorous_height=0.24),) * 2,
    "hip_pendulum": (StepLengthModel(hip_pendulum=1.34), StepLengthModel(pendulum=1.15)),
}


def named_model(name: str, carrying: str, asymmetric: bool = False) -> StepLengthModel:
    """The built-in coefficients. "auto" is "hip_pendulum" at the waist and "adaptive" for a phone."""
    if name not in STEP_LENGTH_MODELS:
        raise BadInput(f"the step-length model must be one of {', '.join(STEP_LENGTH_MODELS)}, not {name!r}")
    if carrying == WAIST:
        model = _MODELS["hip_pendulum" if name == "auto" else name][0]
        return replace(model, time_asymmetry=0.26, dip_asymmetry=0.59) if asymmetric else model
    model = _MODELS["adaptive" if name == "auto" else name][1]
    # At a constant speed, a step's share of a stride of 0.8 heights is its share of the time.
    return replace(model, time_asymmetry=0.8) if asymmetric else model
