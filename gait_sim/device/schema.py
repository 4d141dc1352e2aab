"""The entries of a device file. Their ranges are the description's, which holds devices made in Python to them too."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.schema import Entries, TypedFile, checked, one_or_more
from gait_sim.device.description import DESIGN, FORMAT_VERSION, OFF, DeviceJoint, Motor, WearableDevice
from gait_sim.device.names import SEGMENTS, joints_named, named
from gait_sim.device.profile import TorqueProfile, read_assistance

_LONGEST_NAME = 100
"""Characters. The name stands in the titles of reports."""


class _Profile(Entries):
    phase: list[float]
    torque_nm: list[float]


class _Motor(Entries):
    torque_nm: Annotated[list[float], BeforeValidator(one_or_more)]
    speed_rad_s: float = Motor.speed_rad_s
    power_w: float = Motor.power_w
    lag_s: float = Motor.lag_s
    profile: object = DESIGN

    def motor(self, joint: str, folder: Path | None) -> Motor:
        limits = self.torque_nm if len(self.torque_nm) != 1 else [-self.torque_nm[0], self.torque_nm[0]]
        parts: dict[str, Any] = {**dict(self), "torque_nm": limits, "profile": self._profile(joint, folder)}
        return Motor(**parts)

    def _profile(self, joint: str, folder: Path | None) -> object:
        if isinstance(self.profile, dict):
            return TorqueProfile(**dict(checked(_Profile, self.profile, "profile")))
        text = str(self.profile)
        if folder and text.lower().endswith(".csv"):
            profiles = read_assistance(folder / text).profiles
            if joint not in profiles:
                raise BadInput(f"{text} has no column {joint}")
            return profiles[joint]
        return {DESIGN: DESIGN, OFF: OFF, "false": OFF, "no": OFF}.get(text.lower(), self.profile)


class _Joint(Entries):
    stiffness_nm_rad: float = 0.0
    rest_rad: float = 0.0
    damping_nm_s_rad: float = 0.0
    motor: _Motor | None = None
    strap_nm_rad: float | None = None


class DeviceFile(TypedFile):
    """What docs/devices.md describes."""

    NEWEST = FORMAT_VERSION
    name: Annotated[str, Field(max_length=_LONGEST_NAME)] = ""
    replaces: Annotated[list[str], BeforeValidator(one_or_more)] = []
    masses_kg: dict[str, float] = {}
    joints: dict[str, _Joint] = {}

    def device(self, default_name: str, folder: Path | None) -> WearableDevice:
        """The device. Profiles may be files only if there is a `folder` to find them in."""
        masses = [(segment, kg) for key, kg in self.masses_kg.items() for segment in named("masses_kg", key, SEGMENTS)]
        joints = []
        for key, parts in self.joints.items():
            for joint in joints_named("joints", key):
                try:
                    motor = parts.motor.motor(joint, folder) if parts.motor else None
                    joints.append((joint, DeviceJoint(**{**dict(parts), "motor": motor})))
                except BadInput as error:
                    raise BadInput(f"joints.{key}: {error}") from error
        if not (masses or joints or self.replaces):
            raise BadInput("a device needs masses_kg or joints")
        return WearableDevice(self.name or default_name, tuple(masses), tuple(joints), tuple(self.replaces))
