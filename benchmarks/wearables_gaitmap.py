"""The peer, run by wearables_peer.py in gaitmap's own environment: python wearables_gaitmap.py OUT DETECTOR FOLDER...

Alignment, stride segmentation by DTW, events and stride lengths, all with gaitmap's defaults. It needs evenly spaced
samples, so uneven ones are interpolated. Prints the processor time of the last folder's analysis, without reading.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from gaitmap import event_detection
from gaitmap.parameters import SpatialParameterCalculation
from gaitmap.preprocessing import align_dataset_to_gravity
from gaitmap.preprocessing.sensor_alignment import ForwardDirectionSignAlignment, PcaAlignment
from gaitmap.stride_segmentation import BarthDtw
from gaitmap.trajectory_reconstruction import StrideLevelTrajectory
from gaitmap.utils.coordinate_conversion import convert_left_foot_to_fbf, convert_right_foot_to_fbf

COLUMNS = {f"{own}{axis}": f"{theirs}_{axis}" for own, theirs in (("a", "acc"), ("g", "gyr")) for axis in "xyz"}


def read(file):
    table = pd.read_csv(file)
    step = np.diff(table.t).mean() if np.ptp(np.diff(table.t)) < 1e-3 else np.median(np.diff(table.t))
    t = np.arange(table.t.iloc[0], table.t.iloc[-1], step)
    data = pd.DataFrame({theirs: np.interp(t, table.t, table[own]) for own, theirs in COLUMNS.items()})
    data.iloc[:, 3:] = np.degrees(data.iloc[:, 3:])
    return data, t[0], 1 / step


def analyze(data, start_s, rate, side, detector):
    data = PcaAlignment().align(align_dataset_to_gravity(data, rate)).aligned_data_
    data = ForwardDirectionSignAlignment().align(data, sampling_rate_hz=rate).aligned_data_
    body = (convert_left_foot_to_fbf if side == "left" else convert_right_foot_to_fbf)(data)
    strides = BarthDtw().segment(body, sampling_rate_hz=rate).stride_list_
    found = getattr(event_detection, detector)().detect(body, strides, sampling_rate_hz=rate)
    path = StrideLevelTrajectory().estimate(data, found.min_vel_event_list_, sampling_rate_hz=rate)
    spatial = SpatialParameterCalculation().calculate(
        found.min_vel_event_list_, path.position_, path.orientation_, rate
    )
    events = (start_s + found.annotated_original_event_list_[["ic", "tc"]] / rate).set_axis(
        ["initial_contact", "toe_off"], axis=1
    )
    bounds = (start_s + found.min_vel_event_list_[["start", "end"]] / rate).add_prefix("t_")
    strides = bounds.assign(side=side, length_m=spatial.parameters_["stride_length"])
    return events.melt(var_name="event", value_name="t").dropna().assign(side=side), strides


def main(out, detector, folders):
    warnings.simplefilter("ignore")
    for number, folder in enumerate(folders):
        feet = {file.name.split("_")[0]: read(file) for file in Path(folder).glob("*_foot.csv*")}
        events = [pd.DataFrame(columns=["t", "side", "event"])]
        strides = [pd.DataFrame(columns=["side", "t_start", "t_end", "length_m"])]
        start = time.process_time()
        for side, samples in feet.items():
            try:
                for tables, table in zip((events, strides), analyze(*samples, side, detector), strict=True):
                    tables.append(table)
            except (ValueError, KeyError, IndexError) as error:
                print(f"{folder}, {side}: {error!s:.80}", file=sys.stderr)
        spent = time.process_time() - start
        for name, tables in (("events", events), ("strides", strides)):
            pd.concat(tables).to_csv(Path(out, f"{name}{number}.csv"), index=False)
    print(spent)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3:])
