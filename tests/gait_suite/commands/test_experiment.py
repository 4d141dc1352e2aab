import pandas as pd
import pytest
from rosbags.rosbag2 import Reader

from gait_suite.cli import main


@pytest.mark.ros
def test_each_condition_gets_its_own_bag_and_is_measured_as_it_was_asked_for(graph, tmp_path):
    spec = tmp_path / "spec.yaml"
    spec.write_text("placements: [left_foot, right_foot]\nwalk: {duration_s: 5}\ngrid: {speed_m_s: [1.0, 1.5]}")
    assert main(["experiment", str(spec), "--out", str(tmp_path / "out")]) == 0
    index = pd.read_csv(tmp_path / "out" / "index.csv")
    assert list(index.measured_speed_m_s) == pytest.approx([1.0, 1.5], rel=0.05)
    for path in index.path:
        with Reader(tmp_path / "out" / path / "bag") as bag:
            assert bag.topics["/joint_states"].msgcount == 5 * 200 + 1
