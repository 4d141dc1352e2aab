"""Whole-walk references on ramps, stairs and at a seat, against the ground's own geometry and Newton's laws."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_analysis.errors import BadInput
from gait_analysis.exo import Footsteps, PostureChange, Proportions, plan_references
from gait_analysis.exo.feet import foot_trajectory
from gait_analysis.exo.footstep_file import footstep_table, read_footsteps
from gait_analysis.exo.support import modes_at
from gait_analysis.exo.terrain import with_heights
from gait_analysis.recording.csv_writer import write_csv
from gait_sim.scenery import Flight
from support.exo import force_line_miss, straight_steps

SIZE = Proportions.of_height(1.75)
RISE, SIT = PostureChange("sit_to_stand", -1.5, 0.0), PostureChange("stand_to_sit", 7.0, 8.5)


def over(flight, step_by_step=False):
    """Three level steps, the flight, and two level steps. On a tread the foot keeps 3 cm from the riser."""
    reach = SIZE.foot_length / 2 + 0.03
    edges = flight.x_m + flight.going_m * np.arange(flight.steps)
    treads = edges + (flight.going_m - reach if flight.rise_m > 0 else reach)
    before = flight.x_m - reach - np.array([1.0, 1.0, 0.5, 0.0])
    x = np.concatenate([before, np.repeat(treads, 1 + step_by_step), treads[-1] + [0.5, 0.5]])
    z = flight.height(x + np.sign(flight.rise_m) * 0.1 * (x > flight.x_m - 0.1))
    steps = straight_steps(len(x) - 2, step_s=0.7)
    return with_heights(replace(steps, position=np.column_stack([x, steps.position[:, 1]])), z)


def xyz(table, name):
    return table[[f"{name}_{axis}" for axis in "xyz"]].to_numpy()


@settings(max_examples=8)
@given(st.floats(0.1, 0.21), st.floats(0.22, 0.44), st.sampled_from([1, -1]), st.booleans())
def test_no_foot_passes_through_a_flight_and_each_lands_on_its_tread(rise, going, way, step_by_step):
    flight = Flight(2.0, way * rise, going, 3)
    steps, dt = over(flight, step_by_step), 0.002
    assert np.count_nonzero(steps.risers) == 3
    assert not steps.slopes.any()
    t = np.arange(0, steps.land[-1] + 0.5, dt)
    for first, side in enumerate(steps.sides[:2]):
        x, _, z, _, pitch = pose = foot_trajectory(steps, side, SIZE, t).T
        assert np.abs(np.diff(pose[:3], 2)).max() / dt < 0.3
        # The toes bend, so ahead of the ball the sole is no lower than there.
        along = SIZE.foot_length * np.linspace(-0.45, 0.5, 40)[:, None]
        heights = z - np.where(pitch > 0, np.minimum(along, SIZE.forefoot[0]), along) * np.sin(pitch)
        assert (heights - flight.height(x + along * np.cos(pitch))).min() > -0.001
        flat = np.searchsorted(t, steps.land[first + 2 :: 2] + 0.2)
        assert z[flat] == pytest.approx(steps.heights[first + 2 :: 2], abs=1e-9)


@pytest.mark.parametrize("slope", [0.2, -0.12])
def test_on_a_ramp_the_zmp_and_the_rolling_feet_stay_on_its_plane(slope):
    level = straight_steps(heading=0.7)
    uphill = np.array([np.cos(0.7), np.sin(0.7)])
    steps = with_heights(level, np.tan(slope) * level.position @ uphill)
    assert steps.slopes == pytest.approx(slope)
    assert set(steps.terrains) == {"ramp_up" if slope > 0 else "ramp_down"}
    table, flat = plan_references(steps, SIZE), plan_references(level, SIZE)
    normal = np.array([*(-np.sin(slope) * uphill), np.cos(slope)])
    assert xyz(table, "zmp") @ normal == pytest.approx(0, abs=1e-9)
    assert xyz(table, "left_foot") @ normal == pytest.approx(flat.left_foot_z.to_numpy(), abs=1e-6)
    assert (table.left_foot_pitch + slope).to_numpy() == pytest.approx(flat.left_foot_pitch.to_numpy(), abs=1e-9)


@pytest.mark.parametrize("rise", [0.17, -0.17])
def test_from_a_chair_over_stairs_to_a_chair_the_support_points_from_the_zmp_at_the_com(rise):
    steps = replace(over(Flight(2.0, rise, steps=3)), changes=(RISE, SIT))
    table = plan_references(steps, SIZE, 500)
    com, zmp = xyz(table, "com"), xyz(table, "zmp")
    assert force_line_miss(table.t, com, zmp).max() < 0.005
    assert np.abs(np.diff(zmp, axis=0)).max() < 0.01
    assert np.gradient(com, 0.002, axis=0) == pytest.approx(xyz(table, "com_velocity"), abs=0.002)
    assert zmp[[0, -1], 2] == pytest.approx([0, 3 * rise])
    # Sitting takes the COM about a third of a metre down, and behind the heels.
    assert (com - zmp)[[0, -1], 2] == pytest.approx(SIZE.com_height - 0.32, abs=0.05)
    assert (com[[0, -1], 0] < steps.position[[0, -1], 0] - SIZE.foot_length / 2).all()
    modes = modes_at(steps, np.array([-2, -1, 0.5, 2.0, 6.5, 8, 9]))
    stairs = "stairs_up" if rise > 0 else "stairs_down"
    assert modes.tolist() == ["sit", "sit_to_stand", "level", stairs, "stand", "stand_to_sit", "sit"]


def test_heights_and_seats_are_written_and_read_back(tmp_path):
    steps = replace(over(Flight(2.0, 0.17, steps=3)), changes=(RISE, SIT))
    for table in (footstep_table(steps), footstep_table(steps).drop(columns="slope")):
        write_csv(tmp_path / "steps.csv", table)
        read = read_footsteps(tmp_path / "steps.csv")
        assert read.changes == steps.changes
        assert read.risers == pytest.approx(steps.risers)
    write_csv(tmp_path / "steps.csv", table.assign(z=100 * table.z))
    with pytest.raises(BadInput, match="17 m high; z is in metres"):
        read_footsteps(tmp_path / "steps.csv")


def test_sitting_down_and_rising_need_no_step():
    changes = (SIT, PostureChange("sit_to_stand", 9.0, 10.5))
    none = np.full(2, np.nan)
    steps = Footsteps(("left", "right"), np.array([[0, 0.1], [0, -0.1]]), np.zeros(2), none, none, changes=changes)
    table = plan_references(steps, SIZE, 500)
    assert force_line_miss(table.t, xyz(table, "com"), xyz(table, "zmp")).max() < 0.001
    assert table.com_z.iloc[[0, -1]].tolist() == pytest.approx([SIZE.com_height] * 2)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"z": np.zeros(3)}, "as many heights"),
        ({"z": np.append(np.zeros(9), np.nan)}, "footprint 10: its height"),
        ({"slope": np.full(10, 7.0)}, "within 0.35 rad"),
        ({"changes": (SIT, SIT._replace(start=9, end=10))}, "must take turns"),
        ({"changes": (SIT._replace(end=7.1),)}, "must take 0.5 to 60 s"),
        ({"changes": (SIT._replace(start=-3, end=-1),)}, "footprint 3 needs a walker who stands"),
        ({"changes": (RISE._replace(start=7, end=8),)}, "footprint 3 needs a walker who stands"),
    ],
)
def test_impossible_ground_and_seats_are_refused(fields, cause):
    with pytest.raises(BadInput, match=cause):
        replace(straight_steps(), **fields)
