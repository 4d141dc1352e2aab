"""The bench as a Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.utils import EzPickle
from numpy.typing import NDArray

from gait_analysis.errors import BadInput
from gait_sim.bench.bench import DEFAULT_SCENARIO, Bench
from gait_sim.bench.picture import side_view
from gait_sim.body import Body
from gait_sim.physics import Impedance, Scenario
from gait_sim.physics.scenario import MAX_SEED
from gait_sim.physics.world import RATE_HZ, SAMPLE_S
from gait_sim.sensors.device import DeviceSensors, Readings

Vector = NDArray[np.float32]
CONTROLS = ("torque", "impedance")
# The ends of an impedance's stiffness [N·m/rad], damping [N·m·s/rad] and angle [rad].
_IMPEDANCE = np.array([(0, 1000), (0, 20), (-1.5, 1.5)])
# Staying upright earns more than any walk costs, so that a fall never pays.
_UPRIGHT_W_KG = 20.0
_LARGEST_READING = 1e6


class WearerEnv(gymnasium.Env[Any, Vector], EzPickle):
    """Actions run from −1 to 1 over each motor's range. A step earns (20 W/kg − the metabolic rate) × 5 ms.

    The action 0 is no torque, except for a motor that pulls one way: that one is slack at one end of the range.

    An observation has the fields of `Readings` as arrays. `imus` has a row for each placement: acceleration, angular
    velocity, and 1 if the sample came. An episode ends with a fall, and is cut after `duration_s`. A pickled copy
    has the same arguments, and starts with a `reset`.

    Args:
        control: `torque` for one number a joint, or `impedance` for its stiffness, damping and angle.
        render_mode: `rgb_array` to have `render` draw the wearer.

    The other arguments are those of `Bench`.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": RATE_HZ}  # noqa: RUF012

    def __init__(
        self,
        body: Body | None = None,
        speed_m_s: float = 1.2,
        scenario: Scenario = DEFAULT_SCENARIO,
        sensors: DeviceSensors | None = None,
        control: str = "torque",
        duration_s: float = 20.0,
        render_mode: str | None = None,
    ) -> None:
        EzPickle.__init__(self, body, speed_m_s, scenario, sensors, control, duration_s, render_mode)
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise BadInput(f"render_mode must be None or rgb_array, not {render_mode!r}")
        self.render_mode = render_mode
        if control not in CONTROLS:
            raise BadInput(f"control must be one of {', '.join(CONTROLS)}, not {control!r}")
        self.bench = bench = Bench(body or Body(), speed_m_s, scenario, sensors)
        self._control, self._duration_s = control, duration_s
        motors, limit = bench.body.motors, scenario.device.torque_limit_nm
        self._limits = [motors[name].torque_nm if motors else (-limit, limit) for name in bench.joints]
        self.action_space = spaces.Box(-1, 1, (len(bench.joints) * (3 if control == "impedance" else 1),))
        shapes = {name: one.shape for name, one in self._observation(bench.reset()).items()}
        self.observation_space = spaces.Dict(
            {name: spaces.Box(-_LARGEST_READING, _LARGEST_READING, shape) for name, shape in shapes.items()}
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Vector], dict[str, Any]]:
        """Start an episode, with the next seed of the environment's own generator."""
        super().reset(seed=seed)
        return self._observation(self.bench.reset(int(self.np_random.integers(MAX_SEED)))), {}

    def step(self, action: Vector) -> tuple[dict[str, Vector], float, bool, bool, dict[str, Any]]:
        """Apply the `action` for 5 ms. The last item is a `StepInfo`."""
        if np.shape(action) != self.action_space.shape:
            raise BadInput(f"an action has the shape {self.action_space.shape}, not {np.shape(action)}")
        rows = np.clip(action, -1, 1).reshape(len(self._limits), -1)
        commands = [
            Impedance(*(_IMPEDANCE[:, 0] + (row + 1) / 2 * np.ptp(_IMPEDANCE, axis=1)))
            if self._control == "impedance"
            else float(np.interp(row[0], (-1, 0, 1), (low, 0 if low < 0 < high else (low + high) / 2, high)))
            for row, (low, high) in zip(rows, self._limits, strict=True)
        ]
        readings, info = self.bench.step(dict(zip(self.bench.joints, commands, strict=True)))
        reward = (_UPRIGHT_W_KG - info["metabolic_w_kg"]) * SAMPLE_S
        return self._observation(readings), reward, info["fell"], info["t"] >= self._duration_s, dict(info)

    def render(self) -> Any:
        """With `rgb_array`, the wearer as a stick figure seen from the right: bytes of shape (height, width, 3)."""
        return side_view(self.bench.body, self.bench._q) if self.render_mode else None

    def _observation(self, readings: Readings) -> dict[str, Vector]:
        imus = np.zeros((len(self.bench.scenario.placements), 7), np.float32)
        for row, placement in zip(imus, self.bench.scenario.placements, strict=True):
            if placement in readings.imus:
                row[:3], row[3:6], row[6] = *readings.imus[placement], 1
        listed = {name: list(getattr(readings, name).values()) for name in ("angles", "rates", "loads", "switches")}
        return {"imus": imus} | {
            name: np.array(values, np.float32) for name, values in {"t": [readings.t], **listed}.items()
        }
