import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_sim.body import Body, build_model
from gait_sim.motion import motion_table, zero_moment_points


@given(st.floats(-5, 5), st.floats(-5, 5), st.floats(-0.2, 0.2), st.floats(-50, 50))
def test_the_zmp_of_a_force_on_the_ground_is_where_it_acts(x, y, slope, twist):
    point, force = np.array([x, y, x * np.tan(slope)]), np.array([90.0, -40, 700])
    moment = np.cross(point, force) + twist * np.array([-np.sin(slope), 0, np.cos(slope)])
    assert zero_moment_points(np.r_[force, moment], slope) == pytest.approx(point, abs=1e-9)


def test_the_table_names_each_coordinate_and_leaves_the_zmp_empty_in_flight():
    q = np.zeros((2, 25))
    q[:, :6] = 3, 2, 1, 0.3, 0.2, 0.1
    wrenches = np.zeros((2, 2, 6))
    wrenches[0, 1] = 0, 0, 700, 1400, -2100, 0
    table = motion_table(build_model(Body()), np.array([0, 0.01]), q, np.zeros((2, 19)), wrenches)
    first = table.iloc[0]
    assert (first.pelvis_yaw, first.pelvis_pitch, first.pelvis_roll) == (0.3, 0.2, 0.1)
    assert (first.left_force_z, first.right_force_z, first.zmp_x, first.zmp_y) == (0, 700, 3, 2)
    assert (first.com_x, first.com_y, first.com_z) == pytest.approx((3, 2, 1), abs=0.1)
    assert np.isnan(table.zmp_x[1])
