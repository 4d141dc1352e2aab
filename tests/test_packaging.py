"""What the manifests promise, and what `make` tells a user whose platform lacks a wheel."""

import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import gait_suite

ROOT = Path(__file__).parents[1]
MANIFEST = ElementTree.parse(ROOT / "package.xml")
# Logs each install, and refuses a dry run for the packages that the file `lacking` names.
UV = """#!/bin/sh
case "$*" in
  *--dry-run*) ! echo "$*" | grep -qFf lacking ;;
  *) echo "$*" >> installs ;;
esac
"""


def test_the_ros_package_has_the_python_package_s_version():
    assert MANIFEST.findtext("version") == gait_suite.__version__


def test_rosdep_needs_no_pip():
    assert not [key.text for key in MANIFEST.getroot() if key.tag.endswith("depend") and key.text.endswith("-pip")]


@pytest.fixture
def make(tmp_path):
    """Runs a target where some packages have no wheel. Gives the status, the output and what was installed."""
    for file in (ROOT / "Makefile", ROOT / "setup.py", *ROOT.glob("requirements*.txt")):
        shutil.copy(file, tmp_path)
    programs = tmp_path / ".venv" / "bin"
    programs.mkdir(parents=True)
    for name, text in {"uv": UV, "gait": "#!/bin/sh\n", "python": "#!/bin/sh\n"}.items():
        (programs / name).write_text(text)
        (programs / name).chmod(0o755)
    (tmp_path / "installs").touch()

    def run(target, lacking=()):
        (tmp_path / "lacking").write_text("\n".join(lacking))
        done = subprocess.run(["make", target], cwd=tmp_path, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr, (tmp_path / "installs").read_text()

    return run


@pytest.mark.parametrize("lacking", [[], ["pybullet"]])
def test_the_demo_announces_a_compile_only_when_there_is_one(make, lacking):
    status, output, installed = make("demo", lacking)
    assert status == 0
    assert ("PyBullet has no wheel" in output) == bool(lacking)
    assert ".[ros," in installed


def test_without_ros_wheels_the_demo_stops_before_it_installs(make):
    status, output, installed = make("demo", ["ros-rclpy", "pybullet"])
    assert status != 0
    assert "no ROS 2 wheels" in output
    assert not installed


def test_without_ros_wheels_the_rest_installs(make):
    status, output, installed = make("install", ["ros-rclpy"])
    assert status == 0
    assert "no ROS 2 wheels" in output
    assert ".[view," in installed
    assert "gait_suite.precompile" in output
