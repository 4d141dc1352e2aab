import numpy as np

from gait_suite.report.exo import ground_section


def test_a_long_walk_gets_a_close_up_turned_along_x():
    along = np.linspace(0, 20, 500)
    path = np.column_stack([np.zeros(500), along])
    footprints = np.column_stack([[-0.06, 0.06] * 15, np.arange(30) * 0.68, np.full(30, np.pi / 2)])
    whole, close = ground_section(["left", "right"] * 15, footprints, path, path, 0.26).figure.axes
    assert len(whole.patches) == 30
    assert 5 <= len(close.patches) <= 7
    assert all((patch.center[1] > 0) == (patch.get_label() == "left foot") for patch in close.patches)
    np.testing.assert_allclose(close.lines[1].get_ydata(), 0, atol=1e-9)


def test_no_footprints_or_no_references_still_give_a_section():
    path = np.linspace([0, 0], [10, 0], 50)
    assert len(ground_section([], np.empty(0), path, path, 0.26).figure.axes) == 2
    assert ground_section([], np.empty(0), path[:0], path[:0], 0.26).figure is None
