import numpy as np
import pandas as pd

from gait_suite.scoring import paired_events


def contacts(*rows):
    return pd.DataFrame([(t, side, "initial_contact") for t, side in rows], columns=["t", "side", "event"])


def test_a_detection_counts_once_on_its_own_side_and_within_a_tenth_of_a_second():
    true = contacts((1.0, "left"), (1.05, "left"), (1.5, "right"), (2.0, "left"), (3.0, "right"))
    found = contacts((1.01, "left"), (1.5, "left"), (2.2, "left"), (2.98, "unknown"))
    np.testing.assert_allclose(paired_events(found, true).error_s, [0.01, np.nan, np.nan, np.nan, -0.02])
    assert paired_events(contacts(), true).error_s.isna().all()
