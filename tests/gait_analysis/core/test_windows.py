import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from gait_analysis.core.filters import gaussian_smooth
from gait_analysis.core.windows import RATE_HZ, window_means, windows


@given(st.integers(1, 700), st.sampled_from([(), (3,)]), st.sampled_from([0.02, 0.06, 0.3, 1.0]))
def test_smoothing_equals_scipys_over_the_samples_that_exist(count, columns, sigma_s):
    values = np.random.default_rng(count).normal(size=(count, *columns))

    def theirs(signal):
        return gaussian_filter1d(signal, sigma_s * RATE_HZ, axis=0, mode="constant", truncate=3.5)

    assert gaussian_smooth(values, sigma_s) == pytest.approx(theirs(values) / theirs(np.ones_like(values)), abs=1e-9)


@given(st.integers(1, 200), st.sampled_from([(0.05, 0.05), (-0.1, 0.55), (0.4, -0.05), (1.0, 1.0)]))
def test_a_windows_mean_is_that_of_its_samples(count, reach_s):
    values, centres = np.random.default_rng(count).normal(size=(count, 2)), np.arange(count)
    assert window_means(values, centres, reach_s)[0] == pytest.approx(windows(values, centres, *reach_s).mean(axis=1))
