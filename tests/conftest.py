import gc
import os
import tempfile
from contextlib import closing, nullcontext
from pathlib import Path
from unittest import mock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
# As `gait` does: with the usual threshold, Python searches the libraries' objects for garbage again and again.
gc.set_threshold(100_000)

# How far a worker lowers its priority once it has no more ROS tests, whose nodes must keep up with real time.
OFFLINE_NICENESS = 10


def pytest_configure(config):
    """The workers, and the commands and nodes that tests start, share the motions that are solved in this run."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="gait-cache-", ignore_cleanup_errors=True)
        config.add_cleanup(folder.cleanup)
        os.environ["GAIT_CACHE"] = folder.name


def shares_by_group(config):
    return config.getoption("loadgroup", False)


def group_of(item):
    """A file's tests stay on one worker, for the sake of their fixtures. So do all ROS tests.

    The other workers fill the time in which those wait. Two graphs at once would only make both fall behind.
    """
    return "ros" if item.get_closest_marker("ros") else item.nodeid.partition("::")[0].removeprefix("tests/")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """With `--dist loadgroup`, ROS tests start first. The files follow backwards, as the slow ones are named last."""
    if shares_by_group(config):
        items.sort(key=lambda item: (bool(item.get_closest_marker("ros")), group_of(item)), reverse=True)
        for item in items:
            item.add_marker(pytest.mark.xdist_group(group_of(item)))


def pytest_collection_finish():
    gc.freeze()


def pytest_runtest_setup(item):
    if shares_by_group(item.config) and not item.get_closest_marker("ros"):
        os.nice(max(OFFLINE_NICENESS - os.nice(0), 0))


@pytest.fixture(scope="session")
def gait_data():
    """The folder of real recordings, which holds imu/ and lab/."""
    folder = os.environ.get("GAIT_DATA")
    if not folder:
        pytest.skip("GAIT_DATA does not name a folder of real recordings")
    return Path(folder).resolve()


@pytest.fixture(scope="module")
def forked_workers():
    """The workers of a command that runs in the test's process are forks: see support/forks.py."""
    from support.forks import CONTEXT

    with mock.patch("gait_suite.dataset.workers._CONTEXT", CONTEXT):
        yield


@pytest.fixture
def unforked():
    """With this fixture, a graph's nodes are new interpreters, which heed variables such as PYTHONPATH."""


@pytest.fixture
def graph(request, monkeypatch, tmp_path):
    """A ROS domain of the test's own, on loopback: see support/ros.py."""
    pytest.importorskip("rclpy", reason="the ros extra is not installed")
    from gait_suite.graph.network import loopback_environment, unused_domain
    from support.forks import forking_nodes
    from support.ros import Graph

    for name, value in {**loopback_environment(unused_domain()), "ROS_LOG_DIR": str(tmp_path / "ros-log")}.items():
        monkeypatch.setenv(name, value)
    with nullcontext() if "unforked" in request.fixturenames else forking_nodes(), closing(Graph()) as graph:
        yield graph
