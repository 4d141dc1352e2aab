import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def gait_data():
    """The folder of real recordings, which holds imu/ and lab/."""
    folder = os.environ.get("GAIT_DATA")
    if not folder:
        pytest.skip("GAIT_DATA does not name a folder of real recordings")
    return Path(folder).resolve()


@pytest.fixture
def graph(monkeypatch, tmp_path):
    """A ROS domain of the test's own, on loopback: see support/ros.py."""
    pytest.importorskip("rclpy", reason="the ros extra is not installed")
    from gait_suite.graph.network import loopback_environment, unused_domain
    from support.ros import Graph

    for name, value in {**loopback_environment(unused_domain()), "ROS_LOG_DIR": str(tmp_path / "ros-log")}.items():
        monkeypatch.setenv(name, value)
    graph = Graph()
    yield graph
    graph.close()
