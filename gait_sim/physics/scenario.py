"""Everything about a simulation except the plan and its duration."""

from dataclasses import dataclass, field

from gait_analysis.errors import BadInput, require_range
from gait_sim.sensors import SensorModel
from gait_sim.sensors.imu import DEFAULT_PLACEMENTS, SIMULATED_PLACEMENTS

MODES = ("playback",)
MAX_SEED = 2**63 - 1


@dataclass(frozen=True)
class Scenario:
    """How a plan is walked and measured.

    Attributes:
        mode: `playback` poses the body as planned.
        placements: Where IMUs are worn.
        sensors: Their errors and mounting.
        seed: Of everything that is random.
    """

    mode: str = "playback"
    placements: tuple[str, ...] = DEFAULT_PLACEMENTS
    sensors: SensorModel = field(default_factory=SensorModel)
    seed: int = 0

    def __post_init__(self) -> None:
        if self.mode not in MODES:
            raise BadInput(f"mode must be one of {', '.join(MODES)}, not {self.mode!r}")
        if not self.placements or not set(self.placements) <= set(SIMULATED_PLACEMENTS):
            raise BadInput(f"placements must be some of {', '.join(SIMULATED_PLACEMENTS)}, not {self.placements!r}")
        object.__setattr__(self, "placements", tuple(dict.fromkeys(self.placements)))
        require_range("seed", self.seed, 0, MAX_SEED)
