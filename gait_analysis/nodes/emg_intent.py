"""The `emg_intent` node: joint angles from EMG, by a model from `gait emg train`."""

import time
from dataclasses import dataclass

import numpy as np
from sensor_msgs.msg import JointState

from gait_analysis.conventions import Array
from gait_analysis.emg.model import AnglePredictor
from gait_analysis.emg.model_file import read_model
from gait_analysis.emg.types import RATE_RANGE_HZ
from gait_analysis.errors import BadInput
from gait_analysis.nodes.base import OK, WARN, GaitNode, Health, run_node
from gait_analysis.nodes.messages import to_header, to_seconds
from gait_analysis.nodes.qos import SENSOR_INPUT, STREAM
from gait_analysis.nodes.settings import parameter

# The EMG is reported to have stopped after this much silence.
_SILENCE_S = 0.5
# Its rate is counted over this time.
_RATE_CHECK_S = 2.0
# A rate that is off by more than this share would detune the model's filters and rhythm.
_RATE_TOLERANCE = 0.1


@dataclass(frozen=True)
class EmgIntentSettings:
    """The parameters of the `emg_intent` node."""

    model: str = parameter("", "The model's file, or the result folder of gait emg train")
    rate_hz: float = parameter(0.0, "The EMG's sampling rate; 0 takes the model's", within=(0, RATE_RANGE_HZ[1]))
    longest_gap_s: float = parameter(0.1, "After a longer gap in the stamps the model starts anew", within=(0.001, 10))


class EmgIntent(GaitNode[EmgIntentSettings]):
    """A message on `emg` names its channels, holds one or more samples of them, and has the last one's stamp."""

    def __init__(self) -> None:
        super().__init__("emg_intent", EmgIntentSettings())
        if not self.settings.model:
            raise BadInput("set the parameter model to a result of gait emg train")
        self._model = read_model(self.settings.model)
        self._rate_hz = self.settings.rate_hz or self._model.rate_hz
        self._predictor = AnglePredictor(self._model, self._rate_hz)
        self._names: list[str] | None = None
        self._columns: list[int] = []
        self._last_t = self._heard_at = -np.inf
        self._counted_from, self._counted, self._measured_hz = 0.0, 0, self._rate_hz
        self._problem, self._running, self._restarts = "", False, 0
        self._output = self.create_publisher(JointState, "exo/intent", STREAM)
        self.create_subscription(JointState, "emg", self._on_emg, SENSOR_INPUT)

    def health(self) -> Health:
        level, message = WARN, self._problem
        if self._heard_at == -np.inf:
            level, message = OK, "waiting for EMG"
        elif time.monotonic() - self._heard_at > _SILENCE_S and not message:
            message = "the EMG has stopped"
        elif not message and (odd := self._predictor.unfamiliar):
            message = f"far from the level of the training: {', '.join(odd)}"
        elif not message:
            level, message = OK, "running" if self._running else "starting"
        return Health(level, message, {"horizon_s": self._model.horizon_s, "restarts": self._restarts})

    def _on_emg(self, message: JointState) -> None:
        self._heard_at, t = time.monotonic(), to_seconds(message.header.stamp) or self.now()
        try:
            samples = self._samples(message)
            self._follow_clock(t, len(samples))
            prediction = self._predictor.push(samples)
        except BadInput as error:
            self._problem = str(error)
            return
        self._last_t, self._problem = t, ""
        if abs(self._measured_hz / self._rate_hz - 1) > _RATE_TOLERANCE:
            self._problem = f"EMG comes at {self._measured_hz:.0f} Hz, not {self._rate_hz:g} Hz; set rate_hz"
            return
        for index, angles in zip(prediction.samples.tolist(), prediction.angles.tolist(), strict=True):
            when = t - (len(samples) - 1 - index) / self._rate_hz + self._model.horizon_s
            self._output.publish(JointState(header=to_header(when, ""), name=self._model.joints, position=angles))
            self._running = True

    def _samples(self, message: JointState) -> Array:
        """The model's muscles, shape (n, muscles). A message without names holds them in the model's order."""
        names = list(message.name) or list(self._model.muscles)
        if names != self._names:
            if missing := [muscle for muscle in self._model.muscles if muscle not in names]:
                raise BadInput(f"emg lacks {', '.join(missing)}")
            self._names, self._columns = names, [names.index(muscle) for muscle in self._model.muscles]
        values = np.asarray(message.effort or message.position)
        if not values.size or values.size % len(names):
            raise BadInput(f"emg has {values.size} values for {len(names)} channels")
        return values.reshape(-1, len(names))[:, self._columns]

    def _follow_clock(self, t: float, count: int) -> None:
        """Start anew after a gap or a jump back, and measure the rate."""
        self._counted += count
        if abs(t - self._last_t - count / self._rate_hz) > self.settings.longest_gap_s:
            self._restarts += self._last_t > -np.inf
            self._predictor.reset()
            self._running, self._counted_from, self._counted = False, t, 0
        elif t - self._counted_from >= _RATE_CHECK_S:
            self._measured_hz = self._counted / (t - self._counted_from)
            self._counted_from, self._counted = t, 0


def main() -> None:
    run_node(EmgIntent)


if __name__ == "__main__":
    main()
