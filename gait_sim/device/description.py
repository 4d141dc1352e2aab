"""A device's masses, springs, dampers and motors, in SI units."""

import math
from dataclasses import asdict, dataclass, replace

from gait_analysis.control.commands import MAX_DAMPING_NM_S_RAD, MAX_STIFFNESS_NM_RAD
from gait_analysis.conventions import JOINTS, SIDES, Summary
from gait_analysis.errors import BadInput
from gait_analysis.segments import REPLACED_SEGMENTS
from gait_sim.device.felt import FeltJoint
from gait_sim.device.names import SEGMENTS, checked_number, is_mirrored, require_distinct, side_of
from gait_sim.device.profile import MAX_TORQUE_NM, MOTOR_JOINTS, TorqueProfile

FORMAT_VERSION = 2
"""Version 2 adds `strap_nm_rad`. A device without it is rigid on the body."""
DESIGN = "design"
OFF = "off"
MAX_SEGMENT_KG = 20.0
"""More on one segment is taken for a mistake, such as grams."""
STRAP_RANGE_NM_RAD = (10.0, 1e5)
"""From a slack suit to a frame that is as good as rigid."""
LEVELS = tuple(REPLACED_SEGMENTS)
PROSTHESES = tuple(f"{side}:{level}" for side in SIDES for level in LEVELS)
WORN_ON = (*SIDES, "both")


@dataclass(frozen=True)
class Motor:
    """An actuator, as it is felt at the joint.

    Attributes:
        torque_nm: Its least and greatest torque [N·m], positive in the joint's named direction. They enclose zero.
        speed_rad_s: The fastest that the joint may turn [rad/s].
        power_w: The greatest mechanical power that it gives or absorbs [W].
        lag_s: The time constant with which its torque follows a command [s]. The optimiser plans the torque itself.
        profile: The torque that it follows; `design` to have the optimiser choose it; `off` for none.

    Raises:
        BadInput: A value is out of range, or the profile exceeds the torque limits.
    """

    torque_nm: tuple[float, float]
    speed_rad_s: float = 20.0
    power_w: float = 1000.0
    lag_s: float = 0.0
    profile: TorqueProfile | str = DESIGN

    def __post_init__(self) -> None:
        if not isinstance(self.torque_nm, list | tuple) or len(self.torque_nm) != 2:
            raise BadInput("torque_nm must be one limit, or the least and the greatest torque")
        low = checked_number("the least of torque_nm", self.torque_nm[0], -MAX_TORQUE_NM, 0)
        high = checked_number("the greatest of torque_nm", self.torque_nm[1], 0, MAX_TORQUE_NM)
        object.__setattr__(self, "torque_nm", (low, high))
        for name, limits in (("speed_rad_s", (0.5, 100)), ("power_w", (1, 5000)), ("lag_s", (0, 0.5))):
            object.__setattr__(self, name, checked_number(name, getattr(self, name), *limits))
        if isinstance(self.profile, TorqueProfile):
            # A table's numbers are rounded.
            if min(self.profile.torque_nm) < low - 1e-3 or max(self.profile.torque_nm) > high + 1e-3:
                raise BadInput(f"profile leaves the limits of torque_nm, {low:g} to {high:g}")
        elif self.profile not in (DESIGN, OFF):
            raise BadInput(f"profile must be design, off, a CSV file, or phase and torque_nm, not {self.profile!r:.60}")

    @property
    def active(self) -> bool:
        """Whether a plan gives it any torque."""
        return self.profile != OFF and self.torque_nm != (0, 0)

    def deliverable(self, torque_nm: float, rate_rad_s: float) -> float:
        """What it gives of a commanded torque [N·m] while the joint turns at this rate [rad/s].

        Beyond its top speed it can still brake, but not drive.
        """
        speed = abs(rate_rad_s)
        if speed > self.speed_rad_s and torque_nm * rate_rad_s > 0:
            return 0.0
        most = self.power_w / speed if speed else math.inf
        return min(max(torque_nm, self.torque_nm[0], -most), self.torque_nm[1], most)

    def scaled(self, share: float) -> "Motor":
        """The same with `share` of its torque limits and of a given profile."""
        profile = self.profile.scaled(share) if isinstance(self.profile, TorqueProfile) else self.profile
        return replace(self, torque_nm=(share * self.torque_nm[0], share * self.torque_nm[1]), profile=profile)


@dataclass(frozen=True)
class DeviceJoint:
    """What acts across one joint: −stiffness · (angle − rest) − damping · rate, and a motor's torque.

    Attributes:
        stiffness_nm_rad: [N·m/rad], up to 2000.
        rest_rad: The angle at which the spring is slack [rad].
        damping_nm_s_rad: [N·m·s/rad], up to 50.
        motor: None for a passive joint.
        strap_nm_rad: The stiffness of the straps and the soft tissue under them [N·m/rad], from 10 on; None if rigid.
            They lie in series between the device and the limb, so the device turns by torque / stiffness more than
            the joint. That softens its spring, and takes speed and power from its motor.
    """

    stiffness_nm_rad: float = 0.0
    rest_rad: float = 0.0
    damping_nm_s_rad: float = 0.0
    motor: Motor | None = None
    strap_nm_rad: float | None = None

    def __post_init__(self) -> None:
        for name, limits in (
            ("stiffness_nm_rad", (0, MAX_STIFFNESS_NM_RAD)),
            ("rest_rad", (-math.pi / 2, math.pi / 2)),
            ("damping_nm_s_rad", (0, MAX_DAMPING_NM_S_RAD)),
        ):
            object.__setattr__(self, name, checked_number(name, getattr(self, name), *limits))
        if self.strap_nm_rad is not None:
            strap = checked_number("strap_nm_rad", self.strap_nm_rad, *STRAP_RANGE_NM_RAD)
            object.__setattr__(self, "strap_nm_rad", strap)

    def share_past_strap(self, stiffness_nm_rad: float) -> float:
        """The share of the joint's motion that reaches a spring of this stiffness. The strap takes up the rest."""
        return 1.0 if self.strap_nm_rad is None else self.strap_nm_rad / (self.strap_nm_rad + stiffness_nm_rad)

    def deliverable(self, torque_nm: float, rate_rad_s: float, earlier_nm: float, elapsed_s: float) -> float:
        """What reaches the limb of a torque [N·m] that the motor is commanded, while the joint turns at this rate.

        To raise the torque above the `earlier_nm` of `elapsed_s` ago, the motor must wind the strap up, and so turn
        faster than the joint. Its speed and power bound that. A strap that unwinds adds its power to the motor's.
        """
        if self.motor is None:
            return 0.0
        if self.strap_nm_rad is None:
            return self.motor.deliverable(torque_nm, rate_rad_s)
        # All below is counted in the torque's direction.
        sign, motor = math.copysign(1.0, torque_nm), self.motor
        wound, rate = max(sign * earlier_nm, 0.0), sign * rate_rad_s
        per_rate = self.strap_nm_rad * elapsed_s
        at_rest = wound - per_rate * rate
        by_speed = at_rest + per_rate * motor.speed_rad_s
        # The root of torque · (torque − at_rest) / per_rate = power.
        by_power = (at_rest + math.sqrt(at_rest**2 + 4 * per_rate * motor.power_w)) / 2
        wanted = abs(motor.deliverable(torque_nm, sign * min(rate, 0.0)))
        return sign * max(min(wanted, by_speed, by_power), 0.0)


@dataclass(frozen=True)
class WearableDevice:
    """An exoskeleton, an orthosis or a prosthesis. `read_device` makes one from a file, and a `Body` wears it.

    Attributes:
        name: What reports call it.
        masses_kg: Pairs of a segment, such as `left_shank`, and the mass [kg] that the device adds to it.
        joints: Pairs of a joint's name and what acts across it.
        replaces: The amputations that it is a prosthesis for, such as `right:transfemoral`. A joint of the missing
            limb that it lists has what it lists, and none of the generic prosthesis' springs.
        felt: Internal to the bench, and in no file: what the wearer has learnt of each powered joint in practice.

    Raises:
        BadInput: A name is unknown or stands twice, a mass is out of range, or a motor is not at a leg's joint.
    """

    name: str = "device"
    masses_kg: tuple[tuple[str, float], ...] = ()
    joints: tuple[tuple[str, DeviceJoint], ...] = ()
    replaces: tuple[str, ...] = ()
    felt: tuple[tuple[str, FeltJoint], ...] = ()

    def __post_init__(self) -> None:
        for where, names, known in (
            ("masses_kg", [name for name, _ in self.masses_kg], SEGMENTS),
            ("joints", [name for name, _ in self.joints], JOINTS),
            ("replaces", self.replaces, PROSTHESES),
        ):
            require_distinct(where, names)
            if unknown := [name for name in names if name not in known]:
                raise BadInput(f"{where} takes {', '.join(known)}, not {unknown[0]!r:.60}")
        require_distinct("replaces", (limb.partition(":")[0] for limb in self.replaces))
        masses = ((name, checked_number(f"masses_kg.{name}", kg, 0, MAX_SEGMENT_KG)) for name, kg in self.masses_kg)
        object.__setattr__(self, "masses_kg", tuple(sorted(masses)))
        object.__setattr__(self, "joints", tuple(sorted(self.joints, key=lambda pair: JOINTS.index(pair[0]))))
        object.__setattr__(self, "replaces", tuple(sorted(self.replaces)))
        for name in self.motors:
            if name not in MOTOR_JOINTS:
                raise BadInput(f"joints.{name}.motor: a motor drives hip flexion or adduction, a knee, or dorsiflexion")

    @property
    def motors(self) -> dict[str, Motor]:
        """By joint name, in the order of `JOINTS`."""
        return {name: joint.motor for name, joint in self.joints if joint.motor}

    @property
    def straps_nm_rad(self) -> dict[str, float]:
        """The stiffness of each strap that gives, by joint name."""
        return {name: joint.strap_nm_rad for name, joint in self.joints if joint.strap_nm_rad}

    @property
    def mass_kg(self) -> float:
        return sum(kg for _, kg in self.masses_kg)

    @property
    def symmetric(self) -> bool:
        """Whether its masses and joints are the same on both sides."""
        return is_mirrored(self.masses_kg) and is_mirrored(self.joints) and not self.felt

    @property
    def sides(self) -> tuple[str, ...]:
        """Those of `SIDES` on which it has a part."""
        names = [*dict(self.masses_kg), *dict(self.joints), *self.replaces]
        return tuple(side for side in SIDES if side in map(side_of, names))

    def worn_on(self, side: str) -> "WearableDevice":
        """The same device on the `left`, the `right` or `both` sides.

        One that was made for one side is mirrored. One that was made for both keeps the parts of the chosen side.
        Parts on the pelvis, trunk and head stay as they are.
        """
        if side not in WORN_ON:
            raise BadInput(f"a device is worn on {', '.join(WORN_ON)}, not {side!r:.60}")

        def moved(name: str) -> list[str]:
            if (own := side_of(name)) is None:
                return [name]
            wanted = SIDES if side == "both" else (side,)
            return [one + name.removeprefix(own) for one in wanted if one == own or one not in self.sides]

        return replace(
            self,
            masses_kg=tuple((new, kg) for name, kg in self.masses_kg for new in moved(name)),
            joints=tuple((new, joint) for name, joint in self.joints for new in moved(name)),
            replaces=tuple(new for limb in self.replaces for new in moved(limb)),
        )

    def with_motor_share(self, share: float) -> "WearableDevice":
        """The same device with `share` (0 to 1) of each motor's torque. With 0 it is worn unpowered."""
        share = checked_number("the motors' share", share, 0, 1)
        joints = ((name, replace(one, motor=one.motor and one.motor.scaled(share))) for name, one in self.joints)
        return replace(self, joints=tuple(joints))

    def to_dict(self) -> Summary:
        """The content of a device file, in JSON's types and with every profile written out."""
        return {
            "format_version": FORMAT_VERSION,
            "name": self.name,
            "replaces": list(self.replaces),
            "masses_kg": dict(self.masses_kg),
            "joints": {name: asdict(joint, dict_factory=_with_lists) for name, joint in self.joints},
        }


def _with_lists(pairs: list[tuple[str, object]]) -> dict[str, object]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in pairs}
