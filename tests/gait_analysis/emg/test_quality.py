"""Faults are put into one channel of a simulated walk, and real recordings show what is no fault."""

import numpy as np
import pytest

from gait_analysis.emg import envelope, read_emg
from gait_analysis.emg.quality import without_hum
from gait_analysis.errors import BadInput
from support.emg import MUSCLES, walk

RATE_HZ = 1000
WALK = walk(6, RATE_HZ)
T, SOLEUS = WALK.t, WALK.table.soleus.to_numpy()
NOISE = np.random.default_rng(1).normal(size=len(T))
# A foot's accelerometer swings slowly, and rings at each contact.
IMPACTS = 5 * np.sin(2 * np.pi * T) + 40 * np.exp(-50 * (T % 1)) * np.sin(2 * np.pi * 55 * T)


def read(tmp_path, table, **options):
    table.to_csv(tmp_path / "emg.csv", index=False)
    return read_emg(tmp_path / "emg.csv", **options)


@pytest.mark.parametrize(
    ("signal", "cause", "kept"),
    [
        (SOLEUS + 0.3 * np.sin(2 * np.pi * 60.1 * T), "mains hum at 60 Hz", True),
        (SOLEUS + 0.2 * np.sin(2 * np.pi * 150 * T), "mains hum at 50 Hz", True),
        (SOLEUS.clip(2.2, 3.8), "clipped", True),
        (np.where((T > 2) & (T < 2.5), 3, SOLEUS), "drops out", True),
        (SOLEUS + 2 * np.sin(2 * np.pi * 4 * T), "motion artefacts", True),
        (np.where(T > 3, 3 + NOISE / 50, SOLEUS), "bursts stop at about", True),
        (np.where(T > 3, 3 + NOISE, SOLEUS), "electrode came loose", True),
        (np.interp(T, T[::5], IMPACTS[::5]), "as slow as a motion", False),
        (IMPACTS[::5].repeat(5), "a motion or a force", False),
        (-2 * WALK.table.gluteus, "a copy of gluteus", True),
        (0 * T, "no signal", False),
        (np.random.default_rng(0).normal(size=len(T)) + 9 * np.sin(2 * np.pi * 50 * T), "without bursts", False),
        (9.8 + 4 * np.sin(2 * np.pi * T) ** 9, "as slow as a motion", False),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named_for_its_channel_alone(tmp_path, signal, cause, kept):
    found = read(tmp_path, WALK.table.assign(soleus=signal))
    assert len(found.warnings) == 1 and found.warnings[0].startswith("soleus: ") and cause in found.warnings[0]
    assert ("soleus" in found.muscles) == kept
    assert found.trials[0].emg[:, -1] == pytest.approx(WALK.table.hamstrings)


def test_a_person_who_comes_to_rest_has_lost_no_electrode(tmp_path):
    table = WALK.table.copy()
    table.loc[T > 3, list(MUSCLES)] = 3 + np.random.default_rng(0).normal(0, 0.02, (np.sum(T > 3), len(MUSCLES)))
    assert not read(tmp_path, table).warnings


def test_a_channel_that_is_named_is_kept_with_its_warning(tmp_path):
    found = read(tmp_path, WALK.table.assign(soleus=np.sin(7 * T)), muscles=MUSCLES)
    assert found.muscles == MUSCLES and "as slow as a motion" in found.warnings[0]


@pytest.mark.parametrize("mains_hz", [49.9, 60.05])
def test_envelopes_are_those_without_the_hum(tmp_path, mains_hz):
    hum = 0.4 * np.sin(2 * np.pi * mains_hz * T) + 0.15 * np.cos(6 * np.pi * mains_hz * T)
    spoilt = read(tmp_path, WALK.table.assign(soleus=SOLEUS + hum))
    errors = [
        np.abs(envelope(one.trials[0].emg[:, 2], RATE_HZ) - envelope(SOLEUS, RATE_HZ)).mean()
        for one in (spoilt, without_hum(spoilt))
    ]
    assert errors[0] > 0.15 and errors[1] < 0.025


@pytest.mark.parametrize("names", [("ax", "ay", "az"), ("Sensor 1.ACCX1", "EMG 1: Gyro Y", "left (deg/s)"), "pqr"])
def test_an_inertial_sensor_is_no_muscle(tmp_path, names):
    slow = {name: np.sin((5 + number) * T) for number, name in enumerate(names)}
    with pytest.raises(BadInput, match="looks like EMG"):
        read(tmp_path, WALK.table[["time"]].assign(**slow))


@pytest.mark.parametrize("past_the_end", [",", "0,0"])
def test_channels_on_clocks_of_their_own_meet_on_the_fastest(tmp_path, past_the_end):
    def burst(t):
        return (np.exp(4 * np.cos(2 * np.pi * t)) * np.sin(2 * np.pi * 83 * t)).round(6)

    fast, slow = np.arange(4500) / 1500, 0.2 + np.arange(2800) / 1000
    rows = [f"{t:.7f},{burst(t)}" for t in slow] + [past_the_end] * 1700
    text = "".join(f"{row},{t:.7f},{burst(t + 0.25)}\n" for row, t in zip(rows, fast, strict=True))
    (tmp_path / "emg.csv").write_text("X[s],a: EMG 1,X[s],b: EMG 2\n" + text)
    found = read_emg(tmp_path / "emg.csv")
    (trial,) = found.trials
    assert trial.rate_hz == pytest.approx(1500) and "1000 Hz" in found.warnings[0]
    assert trial.emg == pytest.approx(np.column_stack([burst(trial.t), burst(trial.t + 0.25)]), abs=0.1)


@pytest.mark.parametrize(
    "name",
    [
        "emg_santuz/raw_ID0012.csv",
        "rajagopal2016/emg_walk_raw.anc",
        "bmclab/Gait.c3d",
        "plugin_gait_norm/walkNorm_NP1022a05.c3d",
        "emg_wang_treadmill/subject06_3p6kmh.csv",
    ],
)
def test_real_emg_has_no_fault(gait_data, name):
    assert [one for one in read_emg(gait_data / "lab" / name).quality if one.faults] == []


def test_a_sparse_channel_costs_the_others_none_of_their_samples(tmp_path):
    found = read(tmp_path, WALK.table.assign(soleus=np.where(np.arange(len(T)) % 2, np.nan, SOLEUS)))
    assert found.warnings[0].startswith("soleus: sampled more slowly")
    assert found.trials[0].emg[:, -1] == pytest.approx(WALK.table.hamstrings[: len(found.trials[0].t)])


def test_a_laboratorys_open_inputs_are_no_muscles(gait_data):
    found = read_emg(gait_data / "lab/treadmill_c3d/treadmill_events.c3d")
    assert not any(one.usable for one in found.quality) and "noise without bursts" in found.warnings[0]
