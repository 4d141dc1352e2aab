"""The feet of a simulated walker whose prosthetic knee swings into its stop."""

import numpy as np
import pytest

from gait_analysis.imu import analyze_recording
from gait_sim.body import Body
from gait_sim.physics import Scenario, simulate
from support.feet import contact_times, errors
from support.predictions import predicted


@pytest.mark.parametrize("speed_m_s", [0.8, 1.3])
def test_the_terminal_impact_is_no_contact_and_the_start_does_not_turn_the_path(speed_m_s):
    plan = predicted(speed_m_s, Body(prosthesis="right:transfemoral")).plan
    run = simulate(plan, 11, Scenario("physics", ("left_foot", "right_foot")))
    true = contact_times(run.truth.events.query("5 < t < 10"), "right")
    assert len(true) >= 3
    for causal in (False, True):
        analysis = analyze_recording(run.recording, causal=causal)
        # The impact itself comes 50 to 60 ms before the contact, and the sensor still rings from it then.
        missed_s = np.abs(errors(contact_times(analysis.events, "right"), true))
        assert missed_s.mean() < 0.035
        assert missed_s.max() < 0.045
        end = analysis.track.iloc[-1]
        assert abs(np.degrees(np.arctan2(end.y, end.x))) < 20
