"""The `symmetry` node: TSI and SSI over the last strides."""

import math
from collections import deque
from dataclasses import dataclass
from functools import partial

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64, Header

from gait_analysis.conventions import SIDES
from gait_analysis.nodes.base import GaitNode, Health, run_node
from gait_analysis.nodes.messages import diagnostic_values, to_diagnostics, to_seconds
from gait_analysis.nodes.qos import STREAM
from gait_analysis.nodes.settings import parameter
from gait_analysis.symmetry import step_share, step_times

_CLOCK_RESET_S = 1.0


@dataclass(frozen=True)
class SymmetrySettings:
    device_side: str = parameter("right", "The side whose step TSI and SSI describe", choices=SIDES, live=True)
    window_strides: int = parameter(10, "How many strides the indices cover", within=(1, 1000))


class Symmetry(GaitNode[SymmetrySettings]):
    def __init__(self) -> None:
        super().__init__("symmetry", SymmetrySettings())
        steps = 2 * self.settings.window_strides
        self._contacts: deque[tuple[float, str]] = deque(maxlen=steps + 1)
        self._step_lengths: deque[tuple[str, float]] = deque(maxlen=steps)
        self._indices = {"tsi": math.nan, "ssi": math.nan}
        self._outputs = {name: self.create_publisher(Float64, f"gait/{name}", STREAM) for name in self._indices}
        self._all = self.create_publisher(DiagnosticArray, "gait/symmetry", STREAM)
        for side in SIDES:
            self.create_subscription(Header, f"gait/{side}/initial_contact", partial(self._on_contact, side), STREAM)
        self.create_subscription(DiagnosticArray, "gait/stride", self._on_stride, STREAM)

    def health(self) -> Health:
        return Health(message="waiting for steps" if math.isnan(self._indices["tsi"]) else "running")

    def _on_contact(self, side: str, message: Header) -> None:
        t = to_seconds(message.stamp)
        if self._contacts and t < self._contacts[-1][0] - _CLOCK_RESET_S:
            self._contacts.clear()
            self._step_lengths.clear()
        self._contacts.append((t, side))
        times, sides = zip(*sorted(self._contacts), strict=True)
        self._publish(t, "tsi", step_share(sides, step_times(sides, times), self.settings.device_side))

    def _on_stride(self, message: DiagnosticArray) -> None:
        for values in map(diagnostic_values, message.status):
            try:
                self._step_lengths.append((values["side"], float(values["step_length_m"])))
            except (KeyError, ValueError):
                continue
            sides, lengths = zip(*self._step_lengths, strict=True)
            self._publish(
                to_seconds(message.header.stamp), "ssi", step_share(sides, lengths, self.settings.device_side)
            )

    def _publish(self, t: float, name: str, value: float) -> None:
        self._indices[name] = value
        if math.isfinite(value):
            self._outputs[name].publish(Float64(data=value))
            self._all.publish(
                to_diagnostics(t, "symmetry", {"device_side": self.settings.device_side, **self._indices})
            )


def main() -> None:
    run_node(Symmetry)


if __name__ == "__main__":
    main()
