import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.errors import BadInput
from gait_analysis.symmetry.cycles import average_cycles, normalize_cycles

PHASE = np.linspace(0, 1, 101)


def peak(at):
    return np.exp(-(((PHASE - at) / 0.03) ** 2))


@given(st.integers(0, 1000))
def test_cycles_of_any_duration_on_an_uneven_clock_get_one_shape(seed):
    random = np.random.default_rng(seed)
    bounds = np.cumsum(random.uniform(0.8, 1.4, 6))
    t = np.cumsum(random.uniform(0.003, 0.012, 2000))
    angle = 2 * np.pi * np.interp(t, bounds, np.arange(6))
    cycles = normalize_cycles(t, np.c_[np.cos(angle), 2 * np.cos(2 * angle)], bounds[:-1], bounds[1:])
    profile = average_cycles(cycles)
    assert cycles.shape == (5, 101, 2)
    assert profile.mean[:, 0] == pytest.approx(np.cos(2 * np.pi * PHASE), abs=2e-3)
    assert profile.peak_to_trough == pytest.approx([2, 4], abs=0.02)
    assert profile.rms == pytest.approx([0.5**0.5, 2**0.5], abs=0.01)


def test_missing_samples_are_left_out_of_the_mean():
    t = np.arange(301) / 100
    values = np.where(np.abs(t - 1.5) < 0.1, np.nan, t)
    profile = average_cycles(normalize_cycles(t, values, [0, 1, 2, 7], [1, 2, 3, 8]))
    assert profile.count == 3
    assert profile.mean == pytest.approx(1 + PHASE)
    assert profile.sd[[10, 50]] == pytest.approx([1, 2**0.5])


@pytest.mark.parametrize("align", [False, True])
def test_no_cycle_has_no_mean_and_one_has_no_spread(align):
    assert np.isnan(average_cycles(normalize_cycles([0, 1], [0, 1], [], []), align=align).mean).all()
    assert np.isnan(average_cycles([peak(0.5)], align=align).sd).all()


def test_alignment_keeps_the_height_and_mean_time_of_a_peak_that_wanders():
    cycles = [peak(at) for at in (0.37, 0.37, 0.37, 0.38, 0.42, 0.44, 0.45)]
    aligned = average_cycles(cycles, align=True)
    assert average_cycles(cycles).mean.max() < 0.65
    assert aligned.mean == pytest.approx(peak(0.40), abs=0.02)


@pytest.mark.parametrize(
    "arguments", [([0, 0], [1, 2], [0], [1]), ([0, 1], [1], [0], [1]), ([0, 1], [1, 2], [1], [0]), ([], [], [], [])]
)
def test_bad_times_are_refused(arguments):
    with pytest.raises(BadInput):
        normalize_cycles(*arguments)
