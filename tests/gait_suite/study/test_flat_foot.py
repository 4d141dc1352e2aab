import numpy as np
import pandas as pd
import pytest

from gait_suite.study.flat_foot import flat_foot_tsi

T = np.arange(1000) / 100


def foot(contact_s, heel_rise):
    """Strides of a second, in which the foot slaps down, lies flat, and turns ever faster from `heel_rise` on."""
    phase = (T - contact_s) % 1
    speed = np.maximum(3 - 40 * phase, 0) + np.clip(15 * (phase - heel_rise), 0, 3)
    return T, np.outer(speed, [0, 1, 0])


@pytest.mark.parametrize(("side", "expected"), [("right", 0.47), ("left", 0.53)])
def test_an_early_heel_shortens_its_step_though_the_contacts_are_even(side, expected):
    rows = [
        (stride + start + delay, own, event)
        for stride in range(8)
        for own, start in (("left", 0.1), ("right", 0.6))
        for event, delay in (("initial_contact", 0), ("toe_off", 0.62))
    ]
    events = pd.DataFrame(sorted(rows), columns=["t", "side", "event"])
    turning = {"left": foot(0.1, 0.35), "right": foot(0.6, 0.32)}
    assert flat_foot_tsi(turning, events, side) == pytest.approx(expected, abs=0.001)
    assert np.isnan(flat_foot_tsi(turning, events[:2], side))
