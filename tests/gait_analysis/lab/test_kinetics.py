"""Inverse dynamics from markers and plates, against Pinocchio's on the body that made them."""

from dataclasses import replace

import numpy as np
import pytest

from gait_analysis.conventions import JOINTS, SIDES
from gait_analysis.lab import analyze_trial, gait_profile_score, pool_trials
from gait_analysis.lab.normative import Normative
from gait_analysis.recording.lab import Channels
from support.lab import simulated


@pytest.fixture(scope="module")
def analysis():
    return analyze_trial(simulated().trial)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("joint", ["hip_flexion", "hip_adduction", "knee_flexion", "ankle_dorsiflexion"])
def test_moments_are_the_plans(analysis, side, joint):
    plan = simulated().plan
    true = plan.torques(analysis.t)[:, JOINTS.index(f"{side}_{joint}")] / plan.body.mass_kg
    error = (analysis.joint_loads[f"{side}_{joint}_moment"] - true)[40:-40]
    assert np.sqrt(np.nanmean(error**2)) < 0.08 < 0.5 * true.std() + 0.03


def test_the_ankles_work_is_the_plans(analysis):
    plan, t = simulated().plan, np.linspace(0, simulated().plan.duration_s, 1000)
    index = JOINTS.index("left_ankle_dorsiflexion")
    power = plan.torques(t)[:, index] * plan.v(t)[:, 6 + index] / plan.body.mass_kg
    work = analysis.summary["joint_work_j_kg"]["left"]["ankle"]
    assert work["positive"] == pytest.approx(power.clip(0).mean() * plan.duration_s, rel=0.2)
    assert work["negative"] == pytest.approx(power.clip(None, 0).mean() * plan.duration_s, rel=0.3)


def test_a_lighter_prosthesis_needs_less_moment_in_swing(analysis):
    light = analyze_trial(simulated().trial, prosthetic_side="left")
    swing = {
        side: [np.abs(one.curves["knee_flexion_moment"][side][:, 70:95]).mean() for one in (light, analysis)]
        for side in SIDES
    }
    # The shank keeps 0.55 of its mass, and the foot 0.75.
    assert 0.6 < swing["left"][0] / swing["left"][1] < 0.72
    assert swing["right"][0] == swing["right"][1]


def test_a_session_pools_every_cycle_and_keeps_the_asymmetry():
    trials = [analyze_trial(simulated(seconds, tsi=0.47, ssi=0.53).trial) for seconds in (5.0, 4.2)]
    session = pool_trials(trials)
    assert len(session.curves["knee_flexion"]["left"]) == sum(len(one.curves["knee_flexion"]["left"]) for one in trials)
    assert session.summary["tsi"] == pytest.approx(0.47, abs=0.005)


def test_the_profile_score_is_the_rms_of_known_offsets(analysis):
    offsets = {"knee_flexion": 0.3, "hip_flexion": 0.4}
    bands = {
        name: np.array([np.arange(101), analysis.curves[name]["left"][0] + offset, np.ones(101)])
        for name, offset in offsets.items()
    }
    score = gait_profile_score(analysis.curves, Normative("shifted", bands, ()))["left"]
    assert score["score_rad"] == pytest.approx(np.sqrt((0.3**2 + 0.4**2) / 2), abs=0.005)


@pytest.mark.parametrize(("label", "own"), [("L Soleus", "left"), ("Soleus", "right")])
def test_emg_is_found_by_its_bursts_and_drawn_on_its_sides_cycle(label, own):
    truth, t = simulated(), np.arange(0.3, 5.3, 0.001)
    phase = (t - truth.plan.contact_s[own]) / truth.plan.duration_s % 1
    burst = np.random.default_rng(0).normal(size=len(t)) * (0.05 + np.exp(-(((phase - 0.4) / 0.08) ** 2)))
    channels = Channels(t, (label, "goniometer"), np.column_stack([burst, np.sin(6 * t)]), ("V", "V"))
    ((name, (side, cycles)),) = analyze_trial(replace(truth.trial, channels=channels)).muscles.items()
    assert (name, side) == (label, own)
    assert cycles.mean(axis=0).argmax() == pytest.approx(40, abs=4)


def test_stored_events_time_the_steps_on_request(analysis):
    contacts = analysis.events[analysis.events.event == "initial_contact"]
    events = tuple((row.t + 0.03, row.side.capitalize(), "Foot Strike") for row in contacts.itertuples())
    stored = analyze_trial(replace(simulated().trial, events=events), stored_events=True).events
    assert stored[stored.event == "initial_contact"].t.to_numpy() == pytest.approx(contacts.t.to_numpy() + 0.03)
