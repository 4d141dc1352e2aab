"""The full-assistance exoskeleton in PyBullet, judged by the true state."""

from dataclasses import replace

import numpy as np
import pytest

from gait_analysis.conventions import COORDINATES
from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_suite.balance import BalanceController, BalanceTrial, practice_walk, wearing_the_exoskeleton
from gait_suite.balance.intent import SHAPING_JOINTS
from gait_suite.graph.launching import launched_nodes

WEARER = wearing_the_exoskeleton(Body())


def run(trial, until_s):
    while trial.t < until_s and trial.fell_at_s is None:
        trial.step()
        yield trial


def test_it_walks_twenty_steps_with_a_turn_through_a_push_and_under_an_unknown_load():
    steps = practice_walk()
    controller = BalanceController(WEARER, steps)
    trial = BalanceTrial(replace(WEARER, backpack_kg=3), controller, [(2.2, 10, 0), (10.1, 0, 8)])
    loads = np.array([one.wrenches[:, 2].copy() for one in run(trial, steps.land[-1] + 1)])
    assert trial.fell_at_s is None
    # Each foot leaves the ground for ten swings.
    in_air = np.array([np.convolve(foot == 0, np.ones(60), "valid") == 60 for foot in loads.T])
    assert (np.diff(in_air.astype(int)) == 1).sum(axis=1).tolist() == [10, 10]
    assert trial.q[COORDINATES.index("pelvis_yaw")] == pytest.approx(np.pi / 2, abs=0.1)
    assert trial.com[:2] == pytest.approx(steps.position[-2:].mean(axis=0), abs=0.35)
    assert controller.estimate.com == pytest.approx(trial.com, abs=0.08)


def test_without_feedback_the_same_references_fall():
    steps = practice_walk(count=6)
    trial = BalanceTrial(WEARER, BalanceController(WEARER, steps, feedback=False))
    *_, last = run(trial, steps.land[-1])
    assert last.fell_at_s is not None


def test_a_wild_intent_bends_the_knees_and_lifts_the_feet_only_within_the_margins():
    steps, knees, heights = practice_walk(count=4, turn_rad=0), [], []
    controller = BalanceController(WEARER, steps)
    trial = BalanceTrial(WEARER, controller)
    upright_m = trial.com[2]
    for _ in run(trial, steps.land[-1] + 0.5):
        controller.observe_intent(trial.t, dict(zip(SHAPING_JOINTS, (1.2, 1.6, 0.2, np.nan), strict=True)))
        knees.append(trial.q[[COORDINATES.index(f"{side}_knee_flexion") for side in ("left", "right")]])
        heights.append(trial.com[2])
    left, right = np.degrees(np.max(knees, axis=0))
    assert trial.fell_at_s is None
    assert left > right + 10
    assert 0.01 < upright_m - min(heights) < 0.05


def test_a_walk_that_it_cannot_make_is_refused():
    steps = practice_walk()
    with pytest.raises(BadInput, match=r"steps of up to 0\.3"):
        BalanceController(WEARER, replace(steps, position=2 * steps.position))
    with pytest.raises(BadInput, match="only on level ground"):
        BalanceController(WEARER, replace(steps, z=0.1 * np.arange(22)))


@pytest.mark.ros
def test_the_launched_node_shows_the_walk_and_takes_the_intent(graph):
    from geometry_msgs.msg import PointStamped
    from sensor_msgs.msg import JointState
    from visualization_msgs.msg import MarkerArray

    (node,) = launched_nodes("balance", {"height": "1.6", "mass": "55"})
    com, body = graph.listen("sim/com", PointStamped), graph.listen("sim/body", MarkerArray)
    graph.start(node.module, **node.parameters)
    intent = graph.publisher("exo/intent", JointState)
    graph.wait_until(lambda: com and body, "the body")
    upright_m = com[0].point.z

    def crouched():
        intent.publish(JointState(name=list(SHAPING_JOINTS), position=[0.6, 1.2] * 2))
        return com[-1].point.z < upright_m - 0.025 and com[-1].point.x > 0.1

    graph.wait_until(crouched, "a crouched walk")
    assert upright_m == pytest.approx(0.51 * 1.6, abs=0.04)
    assert graph.status("balance").message == "walking"
