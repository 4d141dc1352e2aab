import numpy as np
import pytest

from gait_analysis.conventions import GRAVITY, INITIAL_CONTACT
from gait_analysis.errors import BadInput
from gait_sim.physics import Scenario
from gait_sim.physics.run import pieces
from gait_sim.physics.simulation import Simulation
from gait_sim.physics.terrain import Terrain
from gait_sim.physics.world import World
from gait_sim.surroundings import Surroundings
from support.predictions import predicted

EDGE_M, STEPS, RISE_M, GOING_M = 2.6, 4, 0.16, 0.29


@pytest.fixture(scope="module")
def simulation():
    """The stop is asked for on the flight."""
    commands = ((0.5, None, 0), (6.5, 0, 0))
    scenario = Scenario("physics", ("waist",), commands=commands, flights=((EDGE_M, STEPS, RISE_M),), seat_m=0.45)
    return Simulation(predicted(1.2).plan, scenario)


@pytest.fixture(scope="module")
def run(simulation):
    return next(pieces(simulation, 12, 12))


def test_it_rises_walks_climbs_and_stands_on_the_upper_floor(run, simulation):
    modes = run.truth.modes
    assert modes["mode"].tolist() == ["sit", "sit_to_stand", "stand", "level", "stairs_up", "level", "stand"]
    assert modes.t_start.tolist()[1:] == modes.t_end.tolist()[:-1]
    assert modes.t_start.iloc[4] < 6.5 < modes.t_end.iloc[4]
    before = np.interp(modes.t_end.iloc[2] - 0.5, run.motion.t, run.motion.com_z)
    assert run.motion.com_z.iloc[-1] - before == pytest.approx(STEPS * RISE_M, abs=0.01)
    assert run.fell_at_s is None and not run.warnings
    assert Surroundings.from_dict(simulation.surroundings.to_dict()) == simulation.surroundings


def test_the_seat_bears_most_of_the_weight_and_the_feet_alone_carry_it_upstairs(run):
    on_feet = (run.motion.left_force_z + run.motion.right_force_z) / (73 * GRAVITY)
    assert 0.1 < on_feet[run.motion.t.between(0.2, 0.45)].mean() < 0.4
    assert on_feet[run.motion.t > run.truth.modes.t_start.iloc[2]].mean() == pytest.approx(1, abs=0.01)


def test_each_tread_gets_one_foot(run):
    stairs = run.truth.modes.set_index("mode").loc["stairs_up"]
    events = run.truth.events
    contacts = events[(events.event == INITIAL_CONTACT) & events.t.between(stairs.t_start, stairs.t_end - 0.1)]
    assert len(contacts) == STEPS
    heights = np.interp(contacts.t, run.motion.t, run.motion.com_z)
    assert np.diff(heights)[1:] == pytest.approx(RISE_M, abs=0.03)
    assert run.motion.zmp_x[run.motion.t.between(stairs.t_start, stairs.t_end - 0.01)].isna().all()


@pytest.mark.parametrize("rise_m", [0.2, -0.2])
def test_a_body_that_is_put_on_a_tread_rests_on_it(simulation, rise_m):
    pose = simulation.repertoire.standing(0.0).row
    world = World(simulation.plan.body, simulation.urdf, Terrain(flights=((1.0, 3, rise_m),), going_m=0.45))
    q = pose[:25].copy()
    # The ground follows the feet, so they come from above.
    q[:3] += 1.6, 0, 2 * rise_m + 1
    world.place(q)
    world.step(pose[50:])
    q[2] -= 0.995
    world.place(q)
    loads = [world.step(pose[50:])[:, 2].sum() for _ in range(30)]
    assert np.mean(loads[10:]) == pytest.approx(73 * GRAVITY, rel=0.2)
    assert world.states()[0][2] == pytest.approx(pose[2] + 2 * rise_m, abs=0.01)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"flights": ((4, 8, 0.3),)}, "rise"),
        ({"flights": ((4, 3.5, 0.16),)}, "whole"),
        ({"flights": ((0.5, 8, 0.16),)}, "clear of the walker"),
        ({"flights": ((4, 8, 0.16), (7, 8, 0.16))}, "flight before"),
        ({"flights": ((7, 8, 0.16),), "ramps": ((1, 1, 0.1),)}, "ramp before"),
        ({"seat_m": 0.2}, "seat"),
        ({"seat_m": 0.45, "slope_rad": 0.1}, "level ground"),
    ],
)
def test_impossible_scenery_is_refused(options, cause):
    with pytest.raises(BadInput, match=cause):
        Scenario("physics", **options).terrain(predicted(1.2).plan)


def test_a_walk_that_ends_before_its_flight_says_so(simulation):
    early = Simulation(simulation.plan, simulation.scenario, repertoire=simulation.repertoire)
    first, last = pieces(early, 1, 0.5)
    assert (first.warnings, last.warnings) == ([], ["the walk ended before the flight at 2.6 m"])


def test_a_foot_that_bears_weight_in_mid_swing_is_a_stumble(simulation):
    scenario = Scenario("physics", ("waist",), commands=((0.1, None, 0),))
    walk = Simulation(simulation.plan, scenario, repertoire=simulation.repertoire)
    controller = walk.walker.controller
    while walk.next_s < 2.5 or not 1.4 < controller.progress < 1.6:
        walk.advance(1)
    assert walk.mishaps() == []
    # Standing on both feet, at a time when the left one should be passing.
    pose = simulation.repertoire.standing(0.0).row[:25].copy()
    pose[:3] += walk.world.states()[0][0], 0, -0.01
    walk.world.place(pose)
    walk.advance(10)
    assert walk.mishaps()[0].startswith("the walker stumbled at")
