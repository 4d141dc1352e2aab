import numpy as np
import pytest

from gait_analysis.conventions import COORDINATES, SIDES
from gait_analysis.symmetry import SymmetryWindow, even_harmonic_index
from gait_analysis.symmetry.window import flatten
from support import limp
from support.predictions import predicted


def walk(window, start, end, joints=True, forces=True):
    for t in np.arange(start, end, 0.005):
        changed = joints and window.add_joints(t, limp.joints(t))
        for side in SIDES if forces else ():
            changed |= window.add_force(t, side, *limp.force(t, side))
        if changed:
            window.indices()
    return dict(flatten(window.indices()))


def test_forces_and_joints_give_every_index():
    found = walk(window := SymmetryWindow(5), 0, 14)
    assert (window.source, window.indices()["tsi"]["strides"]) == ("forces", 5)
    assert found["tsi"] == pytest.approx(0.46, abs=0.002)
    assert found["stance_time_s_ratio"] == pytest.approx(0.6 / 0.66, abs=0.005)
    assert found["peak_force_n_ratio"] == pytest.approx(660 / 820, abs=0.005)
    assert (found["knee_flexion_magnitude"], found["knee_flexion_phase"]) == pytest.approx((1, 0.05), abs=0.002)
    total = np.array([sum(limp.force(t, side)[1] for side in SIDES) for t in np.linspace(0, 1, 2001)])
    velocity = np.cumsum(total - total.mean())
    assert found["com_harmonic"] == pytest.approx(even_harmonic_index(np.cumsum(velocity - velocity.mean())), abs=0.01)


def test_a_stride_that_the_detector_missed_is_no_long_step():
    window = SymmetryWindow()
    for step in (*range(8), *range(10, 14)):
        window.add_event(0.5 * step, SIDES[step % 2], "initial_contact")
    assert window.indices()["tsi"]["value"] == pytest.approx(0.5)


def test_joints_alone_give_steps():
    found = walk(window := SymmetryWindow(), 0, 6, forces=False)
    assert (window.source, found["tsi"]) == ("joints", pytest.approx(0.46, abs=0.005))
    assert np.isnan(found["com_harmonic"])


def test_joints_alone_give_the_ssi_that_a_prediction_was_made_with():
    plan, window, times = predicted(1.2, tsi=0.47, ssi=0.46).plan, SymmetryWindow(4), np.arange(0, 6, 0.005)
    for t, q in zip(times, plan.q(times), strict=True):
        window.add_joints(t, dict(zip(COORDINATES, q, strict=True)))
    assert window.indices()["ssi"]["value"] == pytest.approx(0.46, abs=0.005)


def test_given_events_come_first_until_they_stop_and_old_strides_leave():
    window = SymmetryWindow(3)
    for stride in range(8):
        window.add_event(stride, "left", "initial_contact")
        window.add_event(stride + (0.3 if stride < 4 else 0.55), "right", "initial_contact")
    assert walk(window, 4, 8)["tsi"] == pytest.approx(0.55)
    assert walk(window, 8, 12)["tsi"] == pytest.approx(0.46, abs=0.002)


def test_a_clock_that_jumps_back_and_a_silence_leave_no_trace():
    walk(window := SymmetryWindow(), 100, 104)
    assert np.isnan(walk(window, 0, 0.3)["tsi"])
    walk(window, 0.3, 3.2)
    walk(window, 3.2, 3.8, joints=False)
    assert not window.add_joints(3.8, {"left_hip_flexion": np.nan, "wheel": 1.0})
    assert walk(window, 3.8, 7)["knee_flexion_magnitude"] == pytest.approx(1, abs=1e-3)
