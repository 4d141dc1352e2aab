import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from gait_suite import cli
from gait_suite.cli import main

FOOTSTEPS = Path(__file__).parents[2] / "examples" / "footsteps.csv"


def files_in(folder):
    return {path: path.read_bytes() if path.is_file() else None for path in folder.rglob("*")}


@pytest.mark.parametrize("command", [["urdf", "-o"], ["exo", str(FOOTSTEPS), "--no-report", "--out"]])
def test_a_write_without_room_is_named_and_leaves_the_old_result_alone(tmp_path, command):
    arguments = [*command, str(tmp_path / "result")]
    assert main(arguments) == 0
    before = files_in(tmp_path)
    small_files = ["bash", "-c", 'ulimit -f 4 && exec "$@"', "bash"]
    run = subprocess.run(
        [*small_files, sys.executable, "-B", "-m", "gait_suite", *arguments, "--height", "1.9"],
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1
    assert run.stderr.endswith(f"{tmp_path / 'result'}: File too large\n")
    assert files_in(tmp_path) == before


def test_a_name_cannot_steer_the_terminal(tmp_path, capsys):
    assert main(["view", str(tmp_path / "a\x1b[2Jb")]) == 2
    assert "a?[2Jb does not exist" in capsys.readouterr().err


def test_a_lack_of_memory_is_a_message(monkeypatch, capsys):
    monkeypatch.setattr("gait_suite.commands.urdf.build_urdf", lambda _: bytearray(2**62))
    assert main(["urdf"]) == 2
    assert "not enough memory" in capsys.readouterr().err


def gait(*arguments, **environment):
    command = [sys.executable, "-m", "gait_suite", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, env=os.environ | environment)


@pytest.mark.parametrize(("encoding", "name"), [("ascii", b"Muller ? 5 deg"), ("latin-1", b"M\xfcller ? 5\xb0")])
def test_text_survives_a_terminal_without_unicode(tmp_path, encoding, name):
    footsteps = tmp_path / "Müller 歩 5°.csv"
    footsteps.write_text("side,x,y,t_land\nleft,0,0.06,\nright,0,-0.06,\nleft,0.3,0.06,1\n")
    run = gait("exo", footsteps, "--no-report", "--out", tmp_path / "out", PYTHONIOENCODING=encoding)
    assert run.returncode == 0 and name in run.stdout
    assert name in gait("view", footsteps, PYTHONIOENCODING=encoding).stderr


def test_help_survives_an_ascii_terminal():
    run = gait("analyze", "--help", PYTHONIOENCODING="ascii")
    assert run.returncode == 0 and b"--acc-unit" in run.stdout and b"?" not in run.stdout


def test_the_version_is_that_of_the_ros_package():
    version = gait("--version").stdout.decode().split()[-1]
    assert f"<version>{version}</version>" in (FOOTSTEPS.parents[1] / "package.xml").read_text()


def test_a_missing_package_is_named():
    code = "import sys; sys.modules['pinocchio'] = None; from gait_suite.cli import main; sys.exit(main(['predict']))"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 1
    assert run.stderr.startswith("gait predict: this needs the package pinocchio")


@pytest.mark.parametrize("arguments", [["analyze", "loop"], ["exo", str(FOOTSTEPS), "--out", "loop/inner"]])
def test_a_loop_of_links_is_named(tmp_path, monkeypatch, capsys, arguments):
    monkeypatch.chdir(tmp_path)
    Path("loop").symlink_to("loop")
    assert main(arguments) == 2
    assert "is a loop of symbolic links" in capsys.readouterr().err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_the_workers_start_gives_one_line_and_leaves_nothing(tmp_path, number):
    command = [sys.executable, "-m", "gait_suite", "sweep", "speed", "1", "1.2", "--out", tmp_path / "out"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        while not any("spawn_main" in " ".join(one.cmdline()) for one in psutil.Process(run.pid).children()):
            assert run.poll() is None
            time.sleep(0.01)
        time.sleep(0.05)
        os.killpg(run.pid, number)
        assert run.communicate(timeout=60)[1] == "gait sweep: interrupted\n"
    assert run.returncode == 130
    assert not list(tmp_path.iterdir())


def test_the_help_lists_every_command_once_under_a_step():
    listed = re.findall(r"^  ([a-z]+)  ", gait("--help").stdout.decode().partition("positional")[0], re.MULTILINE)
    modules = Path(cli.__file__).with_name("commands").glob("[a-z]*.py")
    assert sorted(listed) == sorted(module.stem for module in modules)
    assert listed.index("analyze") < listed.index("fit") < listed.index("tune") < listed.index("demo")
