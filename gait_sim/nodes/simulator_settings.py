"""The parameters of the `simulator` node."""

import math
from dataclasses import dataclass

from gait_analysis.nodes.settings import parameter
from gait_analysis.nodes.source import SourceSettings
from gait_sim.physics.exoskeleton import DEVICE_RANGES, Exoskeleton
from gait_sim.physics.scenario import (
    MAX_PUSH_N_S,
    MAX_SEED,
    MAX_SLOPE_DEG,
    MAX_VARIABILITY,
    MODES,
    SET_OFF,
    STEP_RANGE,
    Scenario,
)
from gait_sim.physics.wearer import WEARERS
from gait_sim.scenery import GOING_RANGE_M
from gait_sim.sensors import SENSOR_MODELS
from gait_sim.sensors.imu import DEFAULT_PLACEMENTS, SIMULATED_PLACEMENTS

_PUSH_RANGE = (-MAX_PUSH_N_S, MAX_PUSH_N_S)


@dataclass(frozen=True)
class SimulatorSettings(SourceSettings):
    """What is simulated, apart from the body and the gait, which come with the plan."""

    mode: str = parameter("physics", "physics walks by joint torques; playback repeats the plan", choices=MODES)
    placements: tuple[str, ...] = parameter(DEFAULT_PLACEMENTS, "Where IMUs are worn", choices=SIMULATED_PLACEMENTS)
    sensors: str = parameter("typical", "The IMUs' quality", choices=tuple(SENSOR_MODELS))
    seed: int = parameter(0, "Of everything that is random", within=(0, MAX_SEED))
    autostart: bool = parameter(True, "Set off at the plan's speed after a second, without waiting for cmd_vel")
    slope_deg: float = parameter(
        0.0, "How the ground rises along x [°]; 0 for as in the plan", within=(-MAX_SLOPE_DEG, MAX_SLOPE_DEG)
    )
    flight_steps: int = parameter(
        0, "How many steps a flight of stairs has; 0 for no flight", within=(0, STEP_RANGE[1])
    )
    flight_x_m: float = parameter(4.0, "Where along x its first edge lies [m]")
    flight_rise_m: float = parameter(0.16, "The rise of each of its steps, negative downward [m]")
    going_m: float = parameter(Scenario.going_m, "From each of its edges to the next [m]", within=GOING_RANGE_M)
    seat_m: float = parameter(0.0, "The height of a seat on which the walker starts [m]; 0 for none")
    variability: float = parameter(
        Scenario.variability, "The stride time's coefficient of variation", within=(0, MAX_VARIABILITY)
    )
    exo_mass_kg: float = parameter(Exoskeleton.mass_kg, "The exoskeleton's mass [kg]", within=DEVICE_RANGES["mass_kg"])
    exo_torque_limit_nm: float = parameter(
        Exoskeleton.torque_limit_nm,
        "The most that exo/effort adds at a joint [N·m]",
        within=DEVICE_RANGES["torque_limit_nm"],
    )
    exo_timeout_s: float = parameter(
        Exoskeleton.timeout_s,
        "A joint's effort falls to zero this long after it came [s]",
        within=DEVICE_RANGES["timeout_s"],
    )
    wearer: str = parameter(Scenario.wearer, "How the walker meets the device's torque", choices=WEARERS)
    device_sensors: bool = parameter(False, "Publish the device's encoders, load cells and foot switches")
    lock_step: bool = parameter(False, "Wait for exo/effort, so that a run can be repeated")
    lock_step_delay_s: float = parameter(
        0.02, "In lock-step, an effort acts this long after its stamp [s]", within=(0.005, 1)
    )
    push_forward_n_s: float = parameter(30.0, "The impulse of ~/push, forward [N·s]", within=_PUSH_RANGE, live=True)
    push_left_n_s: float = parameter(0.0, "The impulse of ~/push, to the left [N·s]", within=_PUSH_RANGE, live=True)
    publish_tf: bool = parameter(True, "Broadcast odom to pelvis, and every link, on /tf")

    def scenario(self) -> Scenario:
        """The parameters as the library takes them."""
        return Scenario(
            self.mode,
            self.placements,
            SENSOR_MODELS[self.sensors],
            self.seed,
            commands=(SET_OFF,) if self.autostart else (),
            slope_rad=math.radians(self.slope_deg),
            variability=self.variability,
            device=Exoskeleton(self.exo_mass_kg, self.exo_torque_limit_nm, self.exo_timeout_s),
            wearer=self.wearer,
            flights=((self.flight_x_m, self.flight_steps, self.flight_rise_m),) if self.flight_steps else (),
            going_m=self.going_m,
            seat_m=self.seat_m or None,
        )
