"""Speed and memory of the readers beside general libraries, and how often units are found from the data alone.

GAIT_DATA=<folder with imu/> python benchmarks/readers.py [speed] [units]
"""

import gzip
import os
import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.recording import inference, read_recording

DAY_SAMPLES = 8_640_000
BAG_MESSAGES = 100_000
IMU = "sensor_msgs/msg/Imu"


def recordings() -> list[Path]:
    return sorted(meta.parent for meta in Path(os.environ["GAIT_DATA"], "imu").glob("*/*/meta.json"))


def write_day(folder: Path) -> None:
    """A real walk, repeated for 24 hours at 100 Hz on both feet."""
    walk = next(path for path in recordings() if (path / "left_foot.csv.gz").exists())
    imu = read_recording(walk, "left_foot").imus["left_foot"]
    rows = [",".join(f"{value:.4f}" for value in row) for row in np.c_[imu.acceleration, imu.angular_velocity]]
    with gzip.open(folder / "left_foot.csv.gz", "wt", compresslevel=1) as file:
        file.write("t,ax,ay,az,gx,gy,gz\n")
        for start in range(0, DAY_SAMPLES, len(rows)):
            file.write("".join(f"{index / 100:.2f},{row}\n" for index, row in enumerate(rows, start)))
    os.link(folder / "left_foot.csv.gz", folder / "right_foot.csv.gz")


def write_bag(path: Path) -> None:
    from gait_analysis.recording.bag_writer import BagWriter

    writer, topic = BagWriter(path), "/imu/foot/data_raw"
    writer.add_topic(topic, IMU)
    message = writer.types.deserialize_cdr(b"\0\1\0\0" + bytes(8) + b"\1" + bytes(303), IMU)
    message.linear_acceleration.z, message.angular_velocity.x = 9.81, 0.1
    for index in range(BAG_MESSAGES):
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(index * 10**7, 10**9)
        writer.write(topic, index * 10**7, writer.types.serialize_cdr(message, IMU))
    writer.close()


def with_pandas(folder: Path) -> object:
    return [pd.read_csv(file, dtype=float) for file in sorted(folder.iterdir())]


def with_rosbags(path: Path) -> object:
    from rosbags.highlevel import AnyReader

    with AnyReader([path]) as reader:
        messages = (reader.deserialize(data, IMU) for _, _, data in reader.messages())
        vectors = ((one.header.stamp, one.linear_acceleration, one.angular_velocity) for one in messages)
        return np.array([(t.sec + t.nanosec / 1e9, a.x, a.y, a.z, w.x, w.y, w.z) for t, a, w in vectors])


def cost(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """CPU time [s] and the process' peak memory [MB]."""
    start = time.process_time()
    read(path)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def speed() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        day, bag = Path(scratch, "day"), Path(scratch, "bag")
        day.mkdir()
        write_day(day)
        write_bag(bag)
        for path, peer in ((day, with_pandas), (bag, with_rosbags)):
            costs = []
            for read in (read_recording, peer):
                with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                    seconds, megabytes = fresh.submit(cost, read, path).result()
                print(f"{path.name}: {read.__name__} {seconds:.2f} s, {megabytes:.0f} MB")
                costs.append(seconds)
            print(f"{path.name}: {costs[0] / costs[1]:.2f} times the peer's time")


def units() -> None:
    outcomes: Counter[tuple[str, str]] = Counter()
    for imu in (imu for path in recordings() for imu in read_recording(path).imus.values()):
        steady, share = inference.steady_part(imu.t, imu.acceleration)
        found = {unit: inference.time_unit(imu.t * 1000**power) for power, unit in enumerate(("s", "ms", "us", "ns"))}
        found |= {unit: inference.acceleration_unit(steady / size, share) for unit, size in (("m/s²", 1), ("g", 9.81))}
        if imu.angular_velocity is not None:
            for unit, rates in (("rad/s", imu.angular_velocity), ("deg/s", np.degrees(imu.angular_velocity))):
                found[unit] = inference.gyroscope_unit(imu.t, imu.acceleration, rates)[0]
        outcomes.update((unit, "right" if own == unit else "wrong" if own else "asked") for unit, own in found.items())
    for (unit, outcome), count in sorted(outcomes.items()):
        print(f"{unit}: {count} {outcome}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "units"):
        {"speed": speed, "units": units}[part]()
