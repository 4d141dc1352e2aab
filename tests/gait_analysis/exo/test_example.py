import re
import runpy
from pathlib import Path

from gait_sim.physics import Scenario, simulate
from support.predictions import predicted

EXAMPLE = Path(__file__).parents[3] / "examples" / "exoskeleton_loop.py"


def test_the_plain_loop_walks_with_a_simulated_wearer_and_then_holds(tmp_path, capsys):
    simulate(predicted().plan, 4, Scenario(placements=("left_foot", "right_foot"))).write(tmp_path, motion=False)
    runpy.run_path(str(EXAMPLE))["main"](tmp_path)
    lines = capsys.readouterr().out.splitlines()
    knees = [float(re.search(r"knee +(\S+)°", line)[1]) for line in lines]
    assert min(knees) < -40
    assert "stale" in lines[-1]
    assert knees[-1] == knees[-2]
