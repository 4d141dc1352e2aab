"""The `replay` node: publishes a recording as its sensors would, with its own time on the clock."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sensor_msgs.msg import Imu

from gait_analysis.conventions import PLACEMENTS
from gait_analysis.errors import BadInput
from gait_analysis.nodes.base import Health, run_node
from gait_analysis.nodes.device_replay import DeviceReplay
from gait_analysis.nodes.messages import fill_imu, imu_topic, new_imu, to_stamp
from gait_analysis.nodes.qos import STREAM
from gait_analysis.nodes.settings import parameter
from gait_analysis.nodes.source import SourceNode, SourceSettings
from gait_analysis.recording import Recording, read_recording
from gait_analysis.terminal import for_log


@dataclass(frozen=True)
class ReplaySettings(SourceSettings):
    """The parameters of the `replay` node."""

    recording: str = parameter("", "Path of the recording or bag")
    placement: str = parameter(
        "", "Where the sensor of a single file was worn, or the one sensor to replay", choices=("", *PLACEMENTS)
    )
    sensors: str = parameter("", "Which file, topic or columns is which placement: left_foot=NAME,right_foot=NAME")
    columns: str = parameter("", "The columns' roles in order (t,ax,ay,az), or by name or number (t=Zeit,ax=3,...)")
    rate_hz: float = parameter(0.0, "Sampling rate in place of the file's times [Hz]; 0 keeps them", within=(0, 10_000))
    time_unit: str = parameter("", "Unit of the file's times (s, ms, us, ns), where it is not found by itself")
    acc_unit: str = parameter("", "Unit of the acceleration (m/s2, g, mg, or '0.0024' for m/s2 in a count), likewise")
    gyro_unit: str = parameter("", "Unit of the angular velocity (rad/s, deg/s, or rad/s in a count), likewise")
    device_sensors: bool = parameter(False, "Also publish the recording's encoders, load cells and foot switches")

    def read(self) -> Recording:
        """The recording that the parameters name. Raises `BadInput` if it cannot be read."""
        if not self.recording:
            raise BadInput("the parameter 'recording' must name a recording or bag")
        return read_recording(
            self.recording,
            self.placement or None,
            sensors=self.sensors,
            columns=self.columns,
            rate_hz=self.rate_hz or None,
            time_unit=self.time_unit or None,
            acc_unit=self.acc_unit or None,
            gyro_unit=self.gyro_unit or None,
        )


class Replay(SourceNode[ReplaySettings]):
    """Publishes each sample once, in the order of their times, and exits after the last."""

    def __init__(self) -> None:
        super().__init__("replay", ReplaySettings())
        recording = self.settings.read()
        for note in recording.notes:
            self.get_logger().info(for_log(note))
        for warning in recording.warnings:
            self.get_logger().warning(for_log(warning))
        self._imus = recording.imus
        first_s = min(float(imu.t[0]) for imu in self._imus.values())
        # ROS time cannot be negative.
        self._shift_s = max(-first_s, 0.0)
        self._first_s = first_s
        self._sent = dict.fromkeys(self._imus, 0)
        self._messages = {
            name: new_imu(name, imu.angular_velocity is not None, self.settings.frame_prefix)
            for name, imu in self._imus.items()
        }
        self._outputs = {name: self.create_publisher(Imu, imu_topic(name), STREAM) for name in self._imus}
        self._device = DeviceReplay(self, Path(self.settings.recording)) if self.settings.device_sensors else None

    def advance(self, played_s: float) -> None:
        now = self._first_s + played_s
        due = []
        for name, imu in self._imus.items():
            end = int(np.searchsorted(imu.t, now, side="right"))
            due += [(float(imu.t[index]), name, index) for index in range(self._sent[name], end)]
            self._sent[name] = end
        self.publish_clock(now + self._shift_s)
        for t, name, index in sorted(due):
            if self._device:
                self._device.publish_until(t, self._shift_s)
            imu = self._imus[name]
            rate = None if imu.angular_velocity is None else imu.angular_velocity[index]
            stamp = to_stamp(t + self._shift_s)
            self._outputs[name].publish(fill_imu(self._messages[name], stamp, imu.acceleration[index], rate))
        if all(self._sent[name] == len(imu.t) for name, imu in self._imus.items()):
            self.stop()

    def health(self) -> Health:
        state = "finished" if self.exit_status is not None else "playing" if self.played_s else "waiting"
        return Health(message=state, values=self.pace())


def main() -> None:
    run_node(Replay)


if __name__ == "__main__":
    main()
