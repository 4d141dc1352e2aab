"""The live code runs on requirements-live.txt alone. Where the other packages are installed, they are hidden."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support.feet import Walk, write_recording

ROOT = Path(__file__).parents[1]
LEFT_OUT = re.findall(r"^\w+", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
WALK = Walk(duration_s=6.0)


@pytest.fixture
def small_install(tmp_path, monkeypatch, unforked):
    """In child processes, importing a package that the small install leaves out fails."""
    hidden = tmp_path / "hidden"
    hidden.mkdir()
    for package in LEFT_OUT:
        module = {"pin": "pinocchio"}.get(package, package)
        (hidden / f"{module}.py").write_text(
            "raise ModuleNotFoundError(f'No module named {__name__!r}', name=__name__)"
        )
    monkeypatch.setenv("PYTHONPATH", str(hidden), prepend=os.pathsep)


@pytest.fixture
def walk(tmp_path):
    return write_recording(tmp_path / "walk", WALK.recording())


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, encoding="utf-8")


@pytest.mark.parametrize("module", ["pybullet", "pinocchio", "casadi", "matplotlib", "vqf"])
def test_the_heavy_packages_are_absent(small_install, module):
    assert f"No module named '{module}'" in python("-c", f"import {module}").stderr


def test_the_plain_loop_bends_the_knee_and_then_holds(small_install, walk):
    done = python(ROOT / "examples" / "exoskeleton_loop.py", walk)
    assert done.returncode == 0, done.stderr
    assert min(map(float, re.findall(r"knee +(-?[\d.]+)", done.stdout))) < -40
    assert "stale" in done.stdout.splitlines()[-1]


def test_every_analysis_node_imports(small_install):
    pytest.importorskip("rclpy", reason="the ros extra is not installed")
    scripts = "".join(script.read_text() for script in (ROOT / "scripts").iterdir())
    modules = re.findall(r"from (gait_(?:analysis|suite)\S+) import main", scripts)
    # Like the nodes of gait_sim, this one simulates a body.
    modules.remove("gait_suite.nodes.balance")
    done = python("-c", f"import {', '.join(modules)}")
    assert done.returncode == 0, done.stderr


@pytest.mark.ros
def test_the_nodes_turn_imus_into_steps_and_references(small_install, graph, walk):
    from nav_msgs.msg import Path as Preview
    from std_msgs.msg import Float64, Header

    contacts, indices = graph.listen("gait/left/initial_contact", Header), graph.listen("gait/tsi", Float64)
    previews = graph.listen("exo/com_preview", Preview)
    listeners = ("step_detector", "symmetry", "exo_reference")
    nodes = [graph.start(f"gait_analysis.nodes.{node}", use_sim_time=True) for node in listeners]
    graph.start("gait_analysis.nodes.replay", recording=walk, wait_for=" ".join(listeners))
    graph.wait_until(lambda: len(contacts) >= 3 and indices and previews, "steps, their symmetry and references")

    assert indices[-1].data == pytest.approx(WALK.tsi, abs=0.02)
    assert all(node.poll() is None for node in nodes)
