"""Lays a measured walk over a predicted one. The prediction wears ideal sensors and is averaged in the same way."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gait_analysis.conventions import SIDES
from gait_analysis.errors import NotReached
from gait_analysis.imu import Wearer
from gait_analysis.imu.profiles import StrideProfiles, stride_profiles
from gait_analysis.recording import Recording
from gait_sim.body import Body
from gait_sim.body.subject import CARRY_MODES
from gait_sim.physics import Scenario, simulate
from gait_sim.plan import Plan
from gait_sim.predict import Request, predict
from gait_sim.sensors import SENSOR_MODELS
from gait_sim.sensors.imu import SIMULATED_PLACEMENTS
from gait_suite.results import Summary

# The prediction is played for this many strides.
_STRIDES = 14
# The first of them are left out, while the sensors' mounts settle.
_SETTLING_STRIDES = 5


@dataclass(frozen=True)
class ProfileComparison:
    """The predicted profiles, and for each placement their `correlation` and `rmse_m_s2` against the measured ones."""

    speed_m_s: float
    predicted: StrideProfiles
    agreement: dict[str, dict[str, float]]

    def summary(self) -> Summary:
        """The entries for `summary.json`."""
        return {"speed_m_s": self.speed_m_s, **self.predicted.figures(), "agreement": self.agreement}


def predict_like(summary: Summary, wearer: Wearer, device_side: str) -> Plan:
    """Predict a walk for the wearer's size, and the speed and carrying mode in the summary of an analysis."""
    if not math.isfinite(summary["speed_m_s"]):
        raise NotReached("there is no walking speed to predict a walk for; give --prediction a prediction's folder")
    modes = Counter(summary["sensors"].get("hand", {}).get("carrying_steps", {}))
    carry = next((mode for mode, _ in modes.most_common(1) if mode in CARRY_MODES), "none")
    size: dict[str, Any] = {name: value for name in ("height_m", "mass_kg") if (value := getattr(wearer, name))}
    return predict(Request(Body(**size, carry=carry, carry_side=device_side), summary["speed_m_s"])).plan


def compare(recording: Recording, measured: StrideProfiles, plan: Plan) -> ProfileComparison:
    """Compare the `measured` mean strides of a `recording` with those of ideal sensors on the `plan`'s walker.

    Where the measured strides' side is not known, the predicted side that fits better is taken.

    Raises:
        NotReached: No sensor that the simulator also has gave three steady strides.
    """
    placements = tuple(name for name in measured.profiles if name in SIMULATED_PLACEMENTS)
    if not placements:
        raise NotReached(
            "there is nothing to compare with the prediction: "
            "that needs three steady strides from the waist, a hand, a pocket or a foot of known side"
        )
    run = simulate(plan, _STRIDES * plan.duration_s, Scenario(placements=placements, sensors=SENSOR_MODELS["ideal"]))
    settled = run.truth.strides[run.truth.strides.t_start > _SETTLING_STRIDES * plan.duration_s]
    # A missing gyroscope changes what is taken for gravity, so the prediction does without it too.
    imus = {
        name: replace(imu, angular_velocity=None) if recording.imus[name].angular_velocity is None else imu
        for name, imu in run.recording.imus.items()
    }
    options = []
    for side in [measured.side] if measured.side in SIDES else SIDES:
        predicted = stride_profiles(Recording(imus), settled, side)
        pairs = {name: (measured.profiles[name].mean, profile.mean) for name, profile in predicted.profiles.items()}
        agreement = {
            name: {"correlation": float(np.corrcoef(a, b)[0, 1]), "rmse_m_s2": float(np.sqrt(np.mean((a - b) ** 2)))}
            for name, (a, b) in pairs.items()
        }
        options.append(ProfileComparison(plan.speed_m_s, predicted, agreement))
    return max(options, key=lambda option: sum(one["correlation"] for one in option.agreement.values()))
