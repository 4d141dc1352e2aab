"""Makes the `Runner` for a controller file: its device, its settings, and the limits of its motors."""

import inspect
import math
import re
import types
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from gait_analysis.control import Impedance, JointLimits, Runner, Safety, Supervisor
from gait_analysis.control.commands import MAX_DAMPING_NM_S_RAD, MAX_STIFFNESS_NM_RAD
from gait_analysis.control.controller_file import TIME_LIMIT_S, Call, ControllerFile
from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.body.strength import joint_range
from gait_sim.device import WearableDevice, read_device
from gait_sim.device.names import named, without_side
from gait_sim.device.profile import MOTOR_JOINTS
from gait_suite.graph.parameters import parse_value

Settings = Mapping[str, Any]

IDEAL_MOTOR_NM = 60.0
"""The limit of the motors at hips, knees and ankles where no device is named. It is that of the simulator's."""
RISE_S = 0.05
"""By default, commands reach a motor's greatest torque in this time, which is about as quick as a muscle."""
SAFE_STATES = {"knee_flexion": (2.0, 0.45), "ankle_dorsiflexion": (5.5, 0.05)}
"""A prosthetic joint's stiffness [N·m/rad] and damping [N·m·s/rad] when it is stopped, per kg at the reference height.
The ankle is the generic passive foot. The knee bears its wearer while bent, and gives way slowly."""


def load_controller(
    path: str | Path, body: Body | None = None, settings: Settings | None = None, deadline_s: float | None = None
) -> Runner:
    """The runner of the controller in a Python file. The file is run, so give only one that you trust.

    Args:
        path: The file, with its class `Controller`, and optionally `DEVICE`, `SENSORS` and `SAFETY`.
        body: The wearer. One without a device wears the file's `DEVICE`.
        settings: The controller's keyword arguments.
        deadline_s: The real time after which a call of the controller is late [s]; by default its `Safety.timeout_s`.
            Give `math.inf` where time is simulated.

    Raises:
        BadInput: The file, its device or a setting cannot be used. The message names the line or the value.
    """
    file, body = ControllerFile.read(Path(path)), body or Body()
    module = file.load()
    if body.device is None and (source := _device_source(file, module)):
        body = wearing(body, read_device(source))
    return make_runner(file, module, body, settings or {}, deadline_s)


def inspect_controller(
    file: ControllerFile, settings: Settings, time_limit_s: float = TIME_LIMIT_S
) -> tuple[str, dict[str, object]]:
    """What `read_device` takes for the `file`'s device, empty without one; and the defaults of its settings.

    Raises:
        BadInput: The file cannot be run within the time limit, or its controller does not take these `settings`.
    """
    return file.run(
        lambda module, _: (_device_source(file, module), _check_settings(file, module.Controller, settings)),
        time_limit_s,
    )


def wearing(body: Body, device: WearableDevice | None) -> Body:
    """The `body` with this `device` in place of its own; for None, as it is."""
    return body.with_conditions(Body(body.height_m, body.mass_kg, device=device))


def _device_source(file: ControllerFile, module: types.ModuleType) -> str:
    return file.device_source(getattr(module, "DEVICE", None))


def make_runner(
    file: ControllerFile,
    module: types.ModuleType,
    body: Body,
    settings: Settings,
    deadline_s: float | None = math.inf,
    call: Call | None = None,
) -> Runner:
    """The runner of the `module` that was loaded from `file`.

    The controller is made through `call`, where that times it. The other arguments are those of `load_controller`.
    """
    safety, sensors = getattr(module, "SAFETY", Safety()), getattr(module, "SENSORS", None)
    if not isinstance(safety, Safety):
        raise BadInput(f"{file.name}: SAFETY must be a gait_analysis.control.Safety")
    if not isinstance(sensors, Iterable | None):
        raise BadInput(f"{file.name}: SENSORS must list the names of sensors")
    _check_settings(file, module.Controller, settings)
    try:
        supervisor = Supervisor(joint_limits(body, safety), safety.ramp_s, safety.timeout_s)
    except (ValueError, TypeError, AttributeError) as error:
        raise BadInput(f"{file.name}, SAFETY: {error}") from error
    make = partial(module.Controller, body, **settings)
    return Runner(
        partial(call, make) if call else make,
        supervisor,
        None if sensors is None else (sensors,) if isinstance(sensors, str) else tuple(sensors),
        body.height_m,
        body.mass_kg,
        deadline_s or safety.timeout_s,
        file.blame,
    )


def joint_limits(body: Body, safety: Safety) -> dict[str, JointLimits]:
    """For each motor that the `body` wears, its own limits narrowed by those of `safety`, and its safe state."""
    torques = {name: motor.torque_nm for name, motor in body.motors.items()}
    if body.device is None:
        torques = dict.fromkeys(MOTOR_JOINTS, (-IDEAL_MOTOR_NM, IDEAL_MOTOR_NM))
    chosen = {
        field: {joint: value for key, value in getattr(safety, field).items() for joint in named(field, key, torques)}
        for field in ("torque_nm", "torque_rate_nm_s", "range_rad", "safe")
    }
    limits = {}
    for joint, torque_nm in torques.items():
        prosthetic = joint in body.prosthetic_joints
        limits[joint] = JointLimits(
            _narrowed(torque_nm, chosen["torque_nm"].get(joint)),
            chosen["torque_rate_nm_s"].get(joint, max(-torque_nm[0], torque_nm[1], 1.0) / RISE_S),
            _narrowed(joint_range(body, joint), chosen["range_rad"].get(joint)),
            chosen["safe"].get(joint, _passive_state(body, joint) if prosthetic else None),
            ratchet=prosthetic and joint.endswith("knee_flexion"),
        )
    return limits


def _narrowed(ends: tuple[float, float], chosen: tuple[float, float] | None) -> tuple[float, float]:
    if chosen is None:
        return ends
    if not isinstance(chosen, tuple | list) or len(chosen) != 2:
        raise BadInput(f"a limit is the least and the greatest value, not {chosen!r:.60}")
    # In this order a NaN is kept, and then refused.
    return max(chosen[0], ends[0]), min(chosen[1], ends[1])


def _passive_state(body: Body, joint: str) -> Impedance:
    stiffness, damping = (body.mass_kg * body.scale * value for value in SAFE_STATES[without_side(joint)])
    return Impedance(min(stiffness, MAX_STIFFNESS_NM_RAD), min(damping, MAX_DAMPING_NM_S_RAD))


def parse_settings(texts: Iterable[str]) -> dict[str, object]:
    """Settings from texts such as `peak_nm=15` or `at=0.5,side=left`, typed as ROS types a parameter."""
    settings: dict[str, object] = {}
    for text in (part for given in texts if given for part in re.split(r",(?=\s*\w+\s*=)", given)):
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (equals and name.isidentifier() and value):
            raise BadInput(f"a setting is NAME=VALUE, not {text!r:.60}")
        if name in settings:
            raise BadInput(f"the setting {name} is given twice")
        settings[name] = parse_value(value)
    return settings


def _check_settings(file: ControllerFile, controller: Callable[..., object], settings: Settings) -> dict[str, object]:
    """The defaults of the `controller`'s settings. Raises `BadInput` unless it can be made with these `settings`."""
    signature = inspect.signature(controller)
    own = list(signature.parameters.values())[1:]
    try:
        signature.bind(None, **settings)
    except TypeError as error:
        known = ", ".join(one.name for one in own) or "none"
        raise BadInput(f"{file.name}: Controller(body, ...) {error}; its settings are {known}") from error
    defaults = {one.name: one.default for one in own if one.default is not one.empty}
    for name, value in settings.items():
        if isinstance(defaults.get(name), int | float) and not isinstance(value, int | float):
            raise BadInput(f"the setting {name} must be like its default, {defaults[name]}, not {value!r:.60}")
    return defaults
