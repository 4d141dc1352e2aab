"""Faults are put into the plates of a simulated walk, whose true loads are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gait_analysis.conventions import GRAVITY
from gait_analysis.lab import analyze_trial, load_trial
from gait_analysis.lab.plates import centre_of_pressure, scaled
from support.lab import moved, simulated, sound, without, write_mot, write_trc


def with_plates(change, duration_s=5.0, **options):
    trial = simulated(duration_s).trial
    return analyze_trial(replace(trial, plates=tuple(map(change, trial.plates))), **options)


def assert_repaired(analysis, cause, duration_s=5.0):
    """The hip's moment is what suffers most from a fault of the plates."""
    assert cause in " ".join(analysis.summary["warnings"])
    found, true = (one.curves["hip_flexion_moment"]["right"] for one in (analysis, sound(duration_s)))
    assert np.nanmean(found, axis=0) == pytest.approx(np.nanmean(true, axis=0), abs=0.1)
    assert analysis.mass_kg == pytest.approx(sound(duration_s).mass_kg, rel=0.01)
    assert analysis.summary["strikes"]["partial"] == 0


@pytest.mark.parametrize("lag_s", [-0.3, -0.05, 0.03, 0.12])
def test_forces_out_of_step_are_shifted(lag_s):
    analysis = with_plates(lambda plate: replace(plate, t=plate.t + lag_s))
    assert_repaired(analysis, "ms late" if lag_s > 0 else "ms early")


def test_a_clock_that_runs_fast_is_set_right():
    assert_repaired(with_plates(lambda plate: replace(plate, t=1.006 * plate.t), 12.0), "at the end", 12.0)


@pytest.mark.parametrize(("start_n", "end_n", "cause"), [(0, 80, "drifts"), (20, -40, "drifts"), (110, 110, "offset")])
def test_a_plates_zero_is_followed(start_n, end_n, cause):
    def drifting(plate):
        return replace(plate, force=plate.force + np.outer(np.linspace(start_n, end_n, len(plate.t)), [0, 0, 1]))

    assert_repaired(with_plates(drifting), cause)


def test_the_drift_of_a_plate_that_is_never_unloaded_is_named():
    trial = simulated(12.0).trial
    left, right = trial.plates
    gain = np.linspace(1, 1.07, len(left.t))[:, None]
    one = replace(left, force=gain * (left.force + right.force), moment=gain * (left.moment + right.moment))
    assert "they drift" in " ".join(analyze_trial(replace(trial, plates=(one,))).summary["warnings"])


@pytest.mark.parametrize(("unit", "newtons"), [("kN", 1000), ("mN", 0.001)])
def test_a_unit_is_found_from_the_size_of_the_body(tmp_path, unit, newtons):
    trial = simulated().trial
    write_mot(tmp_path / "walk_grf.mot", [scaled(plate, 1 / newtons) for plate in trial.plates])
    assert_repaired(analyze_trial(load_trial(write_trc(tmp_path / "walk.trc", trial.markers))), f"weight in {unit};")


@pytest.mark.parametrize("unit", ["body weights", "lbf"])
def test_a_unit_that_fits_several_bodies_needs_the_mass(unit):
    mass_kg = simulated().plan.body.mass_kg

    def relative(plate):
        return scaled(plate, 1 / (4.44822 if unit == "lbf" else mass_kg * GRAVITY))

    assert_repaired(with_plates(relative, mass_kg=mass_kg), f"in {unit}")
    unknown = with_plates(relative)
    assert unknown.mass_kg is None and "give the mass" in unknown.summary["warnings"][0]


def test_a_reversed_forward_force_is_named():
    def reversed_about_its_point(plate):
        return replace(plate, force=plate.force * [-1, 1, 1])

    assert "forward force points against" in " ".join(with_plates(reversed_about_its_point).summary["warnings"])


def about_its_point(plate, force):
    """The plate with another force at the same centre of pressure."""
    moved_by = np.cross(np.nan_to_num(centre_of_pressure(plate)), force - plate.force)
    return replace(plate, force=force, moment=plate.moment + moved_by)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda plate: about_its_point(plate, plate.force * [0, 0, 1]), "horizontal forces do not match"),
        (lambda plate: about_its_point(plate, plate.force.clip(None, 600)), "cut off"),
        (lambda plate: replace(plate, moment=plate.moment + np.cross([0.05, 0, 0], plate.force)), "cm ahead of"),
        (lambda plate: replace(plate, moment=plate.moment + np.cross([0, -0.05, 0], plate.force)), "cm right of"),
        (lambda plate: scaled(plate, 2), "unusual for a body"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_further_faults_of_the_plates_are_named(change, cause):
    assert cause in " ".join(with_plates(change).summary["warnings"])
    assert not sound().summary["warnings"]


def twisted(lever_m):
    """Gives a plate a free moment of its vertical force times `lever_m`, and no other."""

    def change(plate):
        about_origin = np.cross(np.nan_to_num(centre_of_pressure(plate, 0.0)), plate.force)
        return replace(plate, moment=about_origin + lever_m * plate.force * [0, 0, 1])

    return change


@pytest.mark.parametrize(
    ("lever_m", "cause", "left_m"), [(5.0, "too large", 0.005), (5e-6, "too small", 0.005), (0.3, "friction", 0.0)]
)
def test_a_free_torque_in_another_unit_is_converted_or_left_out(lever_m, cause, left_m):
    analysis = with_plates(twisted(lever_m))
    assert cause in " ".join(analysis.summary["warnings"])
    loaded = analysis.force["left"][:, 2] > 400
    assert analysis.free_moment["left"][loaded] == pytest.approx(left_m * analysis.force["left"][loaded, 2], abs=0.3)


@pytest.mark.parametrize(("offset_n", "cause"), [([30, 0, 0], "30 N along the floor"), ([0, 0, 30], "reads 30 N;")])
def test_a_small_offset_is_named(offset_n, cause):
    assert_repaired(with_plates(lambda plate: replace(plate, force=plate.force + offset_n)), cause)


def test_sound_plates_are_not_blamed_for_missing_markers():
    summary = analyze_trial(without(simulated().trial, "KNE", "KNM")).summary
    assert all("markers do not locate" in warning for warning in summary["warnings"])
    assert any("are not checked" in note for note in summary["notes"])


def test_unequal_gains_are_named():
    trial = simulated().trial
    analysis = analyze_trial(replace(trial, plates=(scaled(trial.plates[0], 1.15), trial.plates[1])))
    assert "gains differ" in " ".join(analysis.summary["warnings"])


def test_axes_that_are_tilted_against_gravity_are_named():
    lean = Rotation.from_euler("y", 4, degrees=True).as_matrix()
    trial = moved(simulated().trial, belt_m_s=1.2)
    plates = tuple(replace(plate, force=plate.force @ lean.T) for plate in trial.plates)
    assert "leans 4°" in " ".join(analyze_trial(replace(trial, plates=plates)).summary["warnings"])


def test_a_figure_on_a_level_treadmill_does_not_climb(gait_data):
    warnings = analyze_trial(load_trial(gait_data / "lab/stroke_rcnl/Trial10_IKResults.mot")).summary["warnings"]
    assert len(warnings) == 1 and "no markers" in warnings[0]
