"""The metabolic model against closed forms and experiments, and the assistance that is designed for it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.interpolate import PPoly

from gait_analysis.conventions import JOINTS
from gait_sim.body import Body
from gait_sim.device import DeviceJoint, Motor, TorqueProfile, WearableDevice
from gait_sim.metabolic import ANKLE_TENDON_STIFFNESS, Coefficients, Loads, Metabolism, metabolic_cost
from gait_sim.predict import Request, measure, predict
from gait_sim.predict.measures import cautions
from gait_sim.predict.rolling.design import cheapest_assistance

BODY = Body()
FITTED = Coefficients()
HIP, KNEE, ANKLE = (f"right_{joint}" for joint in ("hip_flexion", "knee_flexion", "ankle_dorsiflexion"))


def power(body=BODY, **parts):
    """The cost of one instant, whose loads are given as {joint: value}."""
    loads = ([parts.get(name, {}).get(joint, 0.0) for joint in JOINTS] for name in Loads._fields)
    return Metabolism(body).power(Loads(*map(np.array, loads)))


@cache
def walked(joint=None, part=None, sides=("left", "right")):
    device = joint and WearableDevice(joints=tuple((f"{side}_{joint}", part) for side in sides))
    return predict(Request(Body(device=device), 1.25)).plan


def test_fast_work_costs_by_its_efficiency_and_held_torque_costs_too():
    assert power() == pytest.approx(0)
    assert power(torques={HIP: 73}, rates={HIP: 10}) == pytest.approx(10 * FITTED.shortening, rel=0.01)
    assert power(torques={HIP: 73}, rates={HIP: -10}) == pytest.approx(10 * FITTED.lengthening, rel=0.01)
    assert power(torques={KNEE: -73}) == pytest.approx(2 * power(torques={KNEE: 36.5}), rel=0.02)
    assert 0.5 < power(torques={KNEE: -73}) < 1.5


def test_a_tendons_recoil_costs_only_the_force_that_holds_it():
    recoil = {ANKLE: 3 * ANKLE_TENDON_STIFFNESS * BODY.mass_kg * BODY.scale}
    assert power(torques={ANKLE: -100}, rates={ANKLE: -3}, torque_rates=recoil) == pytest.approx(
        power(torques={ANKLE: -100})
    )


def test_a_prosthesis_costs_nothing():
    amputee = Body(prosthesis="right:transfemoral")
    assert power(amputee, torques={KNEE: 50}, rates={KNEE: 2}, device_torques={ANKLE: 90}) == pytest.approx(0)


def test_torque_without_work_costs_as_jackson_and_collins_found():
    held = Motor((-60, 0), profile=TorqueProfile((0, 0.06, 0.39, 0.56, 1), (0, 0, -52, 0, 0)))
    plan = walked("ankle_dorsiflexion", DeviceJoint(motor=held), ("right",))
    loads = Metabolism(plan.body).loads_of(plan)
    assert abs((loads.device_torques * loads.rates).sum(axis=1).mean()) < 0.02 * plan.body.mass_kg
    assert metabolic_cost(plan) / metabolic_cost(walked()) == pytest.approx(1.13, abs=0.05)


def test_a_knee_exoskeleton_saves_about_what_franks_found():
    plan = walked("knee_flexion", DeviceJoint(motor=Motor((-25, 25))))
    assert metabolic_cost(plan) / metabolic_cost(walked()) == pytest.approx(0.87, abs=0.07)


def test_no_profile_near_the_design_has_a_lower_reported_cost():
    plan = walked("knee_flexion", DeviceJoint(motor=Motor((-25, 25))))
    knots, best = plan.motors.x, cheapest_assistance(plan, [KNEE])[:-1, 0]

    def cost(torques_nm):
        values = plan.motor_torques(knots)
        values[:, JOINTS.index(KNEE)] = np.append(torques_nm, torques_nm[0]).clip(-25, 25)
        slopes = np.diff(values, axis=0) / np.diff(knots)[:, None]
        return metabolic_cost(replace(plan, motors=PPoly(np.stack([slopes, values[:-1]]), knots)))

    others = 0.7 * best, 1.3 * best, np.roll(best, 1), np.roll(best, -1), best + 2, best - 2
    assert cost(best) < min(map(cost, others))


def test_a_soft_strap_takes_the_speed_of_a_designed_motor():
    motor = Motor((-55, 0), speed_rad_s=8)
    plan = walked("ankle_dorsiflexion", DeviceJoint(motor=motor, strap_nm_rad=20))
    rigid, column = walked("ankle_dorsiflexion", DeviceJoint(motor=motor)), JOINTS.index(ANKLE)

    def fastest_rad_s(one):
        t = one.motors.x[:-1] + 1e-9
        return np.abs(one.v(t)[:, 6 + column] + one.motors(t, 1)[:, column] / 20).max()

    assert fastest_rad_s(plan) < 8.01 < 12 < fastest_rad_s(rigid)
    assert metabolic_cost(plan) > metabolic_cost(rigid)


def test_a_profile_too_steep_for_its_strap_is_warned_of():
    steep = Motor((-60, 0), speed_rad_s=10, profile=TorqueProfile((0, 0.4, 0.45, 0.6, 1), (0, 0, -40, 0, 0)))
    for strap_nm_rad, warned in ((30, True), (1000, False)):
        plan = walked("ankle_dorsiflexion", DeviceJoint(motor=steep, strap_nm_rad=strap_nm_rad))
        assert any("wind its strap" in note for note in cautions(plan, measure(plan))) == warned


def test_commands_that_are_played_late_by_their_delay_give_the_planned_torque():
    plan = walked("ankle_dorsiflexion", DeviceJoint(motor=Motor((-55, 0), speed_rad_s=8)))
    t = np.linspace(0, plan.duration_s, 50)
    played = plan.commands(0.03).profiles[ANKLE]((t - 0.03) / plan.duration_s)
    assert played == pytest.approx(plan.motor_torques(t)[:, JOINTS.index(ANKLE)], abs=2)
