import numpy as np
import pandas as pd
import pytest

from gait_suite.report import motion

STAIRS_S = (3.2, 5.0)


@pytest.fixture
def table(monkeypatch):
    """Strides of 1 s, in which the joints bend by 10° on the level and by 80° on the stairs."""
    monkeypatch.setattr(motion, "strip_of_poses", lambda *_: None)
    t = np.arange(0, 8, 0.01)
    angle = np.radians(np.where((t > STAIRS_S[0]) & (t < STAIRS_S[1]), 80, 10))
    columns = {"t": t}
    for side, lag in (("left", 0.5), ("right", 0.0)):
        columns |= {f"{side}_force_{axis}": 700.0 * ((t + lag) % 1 < 0.6) for axis in "xyz"}
        columns |= {f"{side}_{joint}": angle for joint in motion._ANGLES}
    return pd.DataFrame(columns)


@pytest.mark.parametrize(("avoided", "highest_deg"), [([], 80), ([STAIRS_S], 10), ([(0.0, 8.0)], 80)])
def test_strides_on_stairs_are_left_out_of_the_curves_unless_there_are_no_others(table, avoided, highest_deg):
    angles = motion.motion_sections(table, "", 700.0, avoided=avoided)[1]
    assert angles.figure.axes[0].dataLim.y1 == pytest.approx(highest_deg)
    assert ("left out" in angles.text) == (highest_deg == 10)
