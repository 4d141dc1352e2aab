import numpy as np
import pandas as pd
import pytest

from gait_analysis.imu import stride_profiles
from gait_analysis.imu.sampling import select
from gait_analysis.recording.types import Recording
from support.trunk import walk

LIFT_M_S2 = 0.035 / 2 * (2 * np.pi * 1.8) ** 2


def strides_of(truth):
    t = truth.contacts[4:-4]
    return pd.DataFrame({"side": truth.sides[6:-4], "t_start": t[:-2], "t_end": t[2:]})


def test_the_figures_are_those_of_the_closed_form():
    truth = walk(40, rate_hz=200)
    result = stride_profiles(Recording({"waist": truth.samples, "hand": truth.samples}), strides_of(truth))
    rms = np.sqrt((LIFT_M_S2**2 + (LIFT_M_S2 / 2) ** 2 + 0.7**2) / 2)
    expected = {"com_acceleration_range_m_s2": 2 * LIFT_M_S2, "hand_rms_m_s2": rms}
    assert result.figures() == pytest.approx(expected, rel=0.03)
    assert result.profiles["waist"].mean[:50].argmax() == pytest.approx(5, abs=1)


def test_strides_that_a_sensor_missed_are_left_out():
    truth = walk(40)
    t = truth.samples.t
    imus = {
        "waist": truth.samples,
        "hand": select(truth.samples, np.abs(t - truth.contacts[21]) > 0.2),
        "pocket": select(truth.samples, t < 2),
    }
    counts = {name: one.count for name, one in stride_profiles(Recording(imus), strides_of(truth)).profiles.items()}
    assert counts == {"waist": 15, "hand": 14}
