import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls

from gait_analysis.emg import envelope, extract_synergies, read_emg
from gait_analysis.emg.synergies import Projection
from gait_analysis.errors import BadInput
from support.emg import WEIGHTS, walk


def test_known_synergies_are_found_in_raw_emg():
    envelopes = envelope(walk().emg, 500)[::10]
    found = extract_synergies(envelopes)
    assert found.count == 3
    assert ((WEIGHTS / np.linalg.norm(WEIGHTS, axis=1)[:, None]) @ found.weights.T).max(axis=1).min() > 0.99
    residual = envelopes - found.activations @ found.weights
    assert found.r2 == pytest.approx(1 - np.mean(residual**2) / envelopes.var(), abs=1e-4)


def test_one_synergy_is_the_first_singular_vector():
    data = np.random.default_rng(0).random((60, 4))
    assert extract_synergies(data, 1).weights[0] == pytest.approx(np.abs(np.linalg.svd(data)[2][0]), abs=1e-3)


@given(st.lists(st.floats(0, 5), min_size=6, max_size=6))
def test_a_live_projection_is_non_negative_least_squares(levels):
    assert Projection(WEIGHTS).activations(np.array([levels]))[0] == pytest.approx(nnls(WEIGHTS.T, levels)[0], abs=1e-4)


def test_counts_and_fits_agree_with_santuz_and_colleagues(gait_data):
    folder = gait_data / "lab" / "emg_santuz"
    theirs = pd.read_csv(folder / "synergy_fits.csv", index_col="subject")
    for trial in read_emg(folder / "envelopes.csv").trials:
        found, (count, r2) = extract_synergies(trial.emg, rule="linear"), theirs.loc[trial.subject]
        assert found.count == count
        assert found.r2_by_count[int(count) - 1] == pytest.approx(r2, abs=0.001)


@pytest.mark.parametrize(("data", "count"), [(np.ones((9, 3)), None), (np.eye(3), 4), (np.eye(3), 0), (np.ones(9), 1)])
def test_bad_input_is_refused(data, count):
    with pytest.raises(BadInput):
        extract_synergies(data, count)
