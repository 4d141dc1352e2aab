"""The `replay` node: publishes a recording as its sensors would, with its own time on the clock."""

from dataclasses import dataclass

import numpy as np
from sensor_msgs.msg import Imu

from gait_analysis.conventions import PLACEMENTS
from gait_analysis.errors import BadInput
from gait_analysis.nodes.base import Health, run_node
from gait_analysis.nodes.messages import fill_imu, imu_topic, new_imu, to_stamp
from gait_analysis.nodes.qos import STREAM
from gait_analysis.nodes.settings import parameter
from gait_analysis.nodes.source import SourceNode, SourceSettings
from gait_analysis.recording import read_recording


@dataclass(frozen=True)
class ReplaySettings(SourceSettings):
    recording: str = parameter("", "Path of the recording or bag")
    placement: str = parameter(
        "", "Where the sensor of a single file was worn, or the one sensor to replay", choices=("", *PLACEMENTS)
    )


class Replay(SourceNode[ReplaySettings]):
    def __init__(self) -> None:
        super().__init__("replay", ReplaySettings())
        if not self.settings.recording:
            raise BadInput("the parameter 'recording' must name a recording or bag")
        self._imus = read_recording(self.settings.recording, self.settings.placement or None).imus
        first_s = min(float(imu.t[0]) for imu in self._imus.values())
        # ROS time cannot be negative.
        self._shift_s = max(-first_s, 0.0)
        self._first_s = first_s
        self._sent = dict.fromkeys(self._imus, 0)
        self._messages = {name: new_imu(name, imu.angular_velocity is not None) for name, imu in self._imus.items()}
        self._outputs = {name: self.create_publisher(Imu, imu_topic(name), STREAM) for name in self._imus}

    def advance(self, played_s: float) -> None:
        now = self._first_s + played_s
        due = []
        for name, imu in self._imus.items():
            end = int(np.searchsorted(imu.t, now, side="right"))
            due += [(float(imu.t[index]), name, index) for index in range(self._sent[name], end)]
            self._sent[name] = end
        self.publish_clock(now + self._shift_s)
        for t, name, index in sorted(due):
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
