"""TSI and step lengths against the truth of simulated asymmetric walks: python benchmarks/wearables_simulated.py

The free biped starts from standing, with its feet level, and wears typical sensors in random mountings.
"""

import numpy as np
import pandas as pd
from wearables_scores import only, show

from gait_analysis.conventions import LEG_PLACEMENTS
from gait_analysis.imu import analyze_recording
from gait_analysis.symmetry import step_share, step_times
from gait_sim.body import Body
from gait_sim.physics import Scenario, simulate
from gait_sim.predict import Request, predict
from gait_sim.sensors import SensorModel

CASES = [(0.5, 0.5), (0.495, 0.5), (0.505, 0.5), (0.47, 0.5), (0.5, 0.46), (0.5, 0.54), (0.47, 0.46)]


def walk(tsi: float, ssi: float, seed: int) -> dict[str, float]:
    plan = predict(Request(Body(), 1.2, tsi=tsi, ssi=ssi)).plan
    run = simulate(plan, 25, Scenario("physics", LEG_PLACEMENTS, SensorModel(mounting_rad=np.pi), seed))
    recording, true = run.recording, run.truth.strides.sort_values("t_end")
    analysis = analyze_recording(recording)
    steps = pd.merge_asof(
        analysis.strides.query("steady"), true, on="t_end", by="side", direction="nearest", suffixes=("", "_true")
    )
    durations = step_times(true.side, true.t_end)
    shared = true.t_end.between(steps.t_end.min() - 0.1, steps.t_end.max() + 0.1)
    return {
        "true TSI": step_share(true.side[shared], durations[shared]),
        **{f"TSI {one}": analyze_recording(only(recording, one)).summary["tsi"] for one in ("foot", "shank", "thigh")},
        "true SSI": step_share(steps.side, steps.step_length_m_true),
        "SSI": analysis.summary["ssi"],
        "step cm": 100 * (steps.step_length_m - steps.step_length_m_true).abs().mean(),
        "stride cm": 100 * (steps.length_m - steps.length_m_true).abs().mean(),
    }


if __name__ == "__main__":
    show("Imposed TSI and SSI, and what was measured", {case: walk(*case, seed) for seed, case in enumerate(CASES)}, 4)
