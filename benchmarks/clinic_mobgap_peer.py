"""Runs mobgap's bouts and aggregation for clinic.py, in an environment that holds mobgap alone."""

import json
import sys

import pandas as pd
from mobgap.aggregation import MobilisedAggregator
from mobgap.wba import StrideSelection, WbAssembly

COLUMNS = {
    "duration_s": "duration_s",
    "speed_m_s": "walking_speed_mps",
    "cadence_steps_min": "cadence_spm",
    "stride_length_m": "stride_length_m",
    "stride_time_s": "stride_duration_s",
    "steps": "n_raw_initial_contacts",
    "turns": "n_turns",
}
CLASSES = {"all": "", "10_30": "_10_to_30s", "10": "_over_10s", "30": "_over_30s", "60": "_over_60s"}
STATISTICS = {"avg": "mean", "p90": "p90", "var": "cv"}


def our_name(name):
    if name == "total_walking_duration_min":
        return "walking_min"
    group, *rest = name.removeprefix("wb_").split("__")
    if rest == ["count"]:
        return f"bouts{CLASSES[group]}_count"
    column = next(ours for ours, theirs in COLUMNS.items() if theirs == rest[0])
    if rest[1] == "sum":
        return column
    return f"bouts{CLASSES[group]}_{'median' if rest == ['duration_s', 'avg'] else STATISTICS[rest[1]]}_{column}"


def assembled(strides):
    """Each bout's start and end [s]. Every stride is given a length, since ours need none to count."""
    table = pd.DataFrame({"start": strides["t_start"], "end": strides["t_end"], "lr_label": strides["side"]})
    table = table.sort_values("start").assign(stride_length_m=1.0).rename_axis("s_id")
    table[["start", "end"]] *= 100
    kept = StrideSelection().filter(table, sampling_rate_hz=100).filtered_stride_list_
    bouts = WbAssembly().assemble(kept, sampling_rate_hz=100).wbs_.values()
    return [(bout.start.min() / 100, bout.end.max() / 100) for bout in bouts]


if __name__ == "__main__":
    job = json.load(sys.stdin)
    bouts = pd.DataFrame(job["bouts"])[list(COLUMNS)].rename(columns=COLUMNS).rename_axis("wb_id")
    figures = MobilisedAggregator().aggregate(bouts).aggregated_data_.iloc[0].astype(float)
    outcomes = {our_name(name): value for name, value in figures.items()}
    print(json.dumps({"outcomes": outcomes, "bouts": [assembled(strides) for strides in job["strides"]]}))
