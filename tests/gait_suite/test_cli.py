import subprocess
import sys
from pathlib import Path

import pytest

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
    assert main(["urdf"]) == 1
    assert "not enough memory" in capsys.readouterr().err
