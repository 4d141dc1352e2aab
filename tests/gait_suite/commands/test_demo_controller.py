"""What `gait demo` tells the nodes about a controller, its wearer and her stairs. No node is started."""

from pathlib import Path

import pytest

from gait_sim.body import Body
from gait_sim.person import write_person
from gait_suite.cli import _parser, main
from gait_suite.commands import demo
from support.feet import Walk, write_recording

CONTROLLER = Path(__file__).resolve().parents[3] / "examples" / "stair_assistance.py"


def arguments(tmp_path, *flags):
    write_person(tmp_path / "person.yaml", Body(1.68, 62, weak=(("plantarflexors", 0.7),)))
    given = "demo", "--controller", CONTROLLER, "--set", "at=0.4", "--set", "width=0.2", "--person", tmp_path, *flags
    return _parser("demo").parse_args(list(map(str, given)))


def test_the_simulator_and_the_controller_share_the_person_and_the_device(tmp_path):
    specs = demo._simulation_graph(arguments(tmp_path, "--stairs", 8, 0.17), tmp_path / "bag")
    nodes = {spec.name: spec.parameters for spec in specs}
    for node in ("optimizer", "controller"):
        assert (Path(nodes[node]["person"]), nodes[node]["device"]) == (tmp_path.resolve(), "ankle-exoskeleton")
    assert nodes["controller"]["settings"] == "at=0.4,width=0.2"
    (flight,) = demo._surroundings(specs[0]).flights
    assert (flight.steps, flight.rise_m) == (8, 0.17)


def test_a_replay_takes_the_controller_and_the_person(tmp_path):
    walk = write_recording(tmp_path / "walk", Walk(duration_s=2.0).recording())
    specs = demo._replay_graph(arguments(tmp_path, "--replay", walk), tmp_path / "bag")
    nodes = {spec.name: spec.parameters for spec in specs}
    assert Path(nodes["controller"]["person"]) == tmp_path.resolve()
    assert nodes["controller"]["open_loop"]
    assert nodes["step_detector"]["height_m"] == 1.68 and not demo._surroundings(specs[0])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--set at=1", "needs --controller"), ("--controller mine.py --mode playback", "needs the mode physics")],
)
def test_flags_that_would_do_nothing_are_refused(capsys, flags, cause):
    assert main(["demo", *flags.split()]) == 2
    assert cause in capsys.readouterr().err
