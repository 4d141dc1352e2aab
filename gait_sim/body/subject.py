"""Who walks, what they carry and wear, and what impairs them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from gait_analysis.conventions import GRAVITY, HEIGHT_RANGE_M, MASS_RANGE_KG, SIDES
from gait_analysis.errors import BadInput
from gait_sim.body import conditions
from gait_sim.body.conditions import Pairs
from gait_sim.body.habit import Habit
from gait_sim.device.description import PROSTHESES, Motor, WearableDevice
from gait_sim.device.names import checked_number, is_mirrored
from gait_sim.device.reading import device_from_dict

SEXES = ("male", "female")
CARRY_MODES = ("none", "swinging", "texting", "phoning")
ANTHROPOMETRY_TABLES = ("dumas", "de_leva")
MAX_LOAD_KG = 10.0
"""The heaviest load in one hand."""
MAX_BACKPACK_KG = 50.0
"""About the heaviest pack that people march with."""
MAX_WORN_SHARE = 0.6
"""All that is carried and worn may weigh this share of the body's mass."""
MAX_LEG_DIFFERENCE_SHARE = 0.035
"""The legs may differ by this share of the height, which is 6 cm in an adult."""
REFERENCE_HEIGHT_M = 1.741
"""The height to which all bodies are scaled, so that one set of constants serves them."""
SEGMENT_SHARE_RANGE = (0.18, 0.31)
"""A measured thigh or shank outside these shares of the height is taken for a mistake."""
TABLES = ("masses_kg", "weak", "stiff_nm_rad", "range_rad", "prosthesis_parts")
CONDITIONS = ("backpack_kg", "leg_difference_m", *TABLES, "device", "thigh_m", "shank_m", "habit")


@dataclass(frozen=True)
class Body:
    """A person to simulate. Every length and inertia follows from these values.

    The five tables take a mapping such as `{"right_knee": 0.5}`, and hold it as sorted pairs of full names. A name
    without a side stands for both sides, and `hip`, `knee` and `ankle` for their sagittal joints.

    Attributes:
        height_m: Standing height [m], from 0.9 to 2.4.
        mass_kg: Mass without loads and device [kg], from 12 to 250.
        sex: Chooses the regression's column, `male` or `female`.
        carry: How the hand on `carry_side` is held: `none`, `swinging`, `texting` or `phoning`.
        load_kg: The mass in that hand [kg], up to 10.
        carry_side: The side of the load, and of the hand and pocket sensors.
        anthropometry: The regression, `dumas` (2007) or `de_leva` (1996).
        prosthesis: None, a side and level such as `left:transtibial`, or one for each side with a comma between.
            `mass_kg` includes it.
        backpack_kg: Up to 50 kg. With `masses_kg` and the device, at most 60 % of `mass_kg`.
        leg_difference_m: How much shorter the right leg is than the left [m]; negative for a short left leg. At most
            3.5 % of the height.
        masses_kg: Added mass [kg] by segment, such as `left_foot` or `pelvis`.
        weak: The share of its strength that is left, from 0.01 to 1, by joint or by muscle group, such as
            `right_dorsiflexors`.
        stiff_nm_rad: A passive stiffness about the joint's zero [N·m/rad], by joint.
        range_rad: The least and greatest angle [rad], by joint.
        prosthesis_parts: `ankle_stiffness` and `knee_stiffness` [N·m/rad], `ankle_damping` and `knee_damping`
            [N·m·s/rad] and `mass` [kg], in place of the generic values.
        device: What is worn. One that replaces a limb adds it to `prosthesis`.
        thigh_m, shank_m: From the hip's centre to the knee's, and from there to the ankle's [m], each 18 to 31 % of
            the height; None for the regression's. The trunk takes up the difference.
        habit: How this person's stride differs from the model's, as `fit_person` finds it.

    Raises:
        BadInput: A value is out of range or not one of its choices, or two of them contradict each other.
    """

    height_m: float = 1.75
    mass_kg: float = 73.0
    sex: str = "male"
    carry: str = "none"
    load_kg: float = 0.0
    carry_side: str = "right"
    anthropometry: str = "dumas"
    prosthesis: str | None = None
    backpack_kg: float = 0.0
    leg_difference_m: float = 0.0
    masses_kg: Pairs[float] = ()
    weak: Pairs[float] = ()
    stiff_nm_rad: Pairs[float] = ()
    range_rad: Pairs[tuple[float, float]] = ()
    prosthesis_parts: Pairs[float] = ()
    device: WearableDevice | None = None
    thigh_m: float | None = None
    shank_m: float | None = None
    habit: Habit | None = None

    def __post_init__(self) -> None:
        for name, limits in (
            ("height_m", HEIGHT_RANGE_M),
            ("mass_kg", MASS_RANGE_KG),
            ("load_kg", (0, MAX_LOAD_KG)),
            ("backpack_kg", (0, MAX_BACKPACK_KG)),
        ):
            self._set(name, checked_number(name, getattr(self, name), *limits))
        most = round(MAX_LEG_DIFFERENCE_SHARE * self.height_m, 3)
        self._set("leg_difference_m", checked_number("leg_difference_m", self.leg_difference_m, -most, most))
        for name in ("thigh_m", "shank_m"):
            if getattr(self, name) is not None:
                shortest, longest = (round(share * self.height_m, 3) for share in SEGMENT_SHARE_RANGE)
                self._set(name, checked_number(name, getattr(self, name), shortest, longest))
        if not isinstance(self.habit, Habit | None):
            raise BadInput(f"habit must be that of a person's body, not {self.habit!r:.60}")
        for name, choices in (
            ("sex", SEXES),
            ("carry", CARRY_MODES),
            ("carry_side", SIDES),
            ("anthropometry", ANTHROPOMETRY_TABLES),
        ):
            if getattr(self, name) not in choices:
                raise BadInput(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        if self.carry == "none" and self.load_kg > 0:
            raise BadInput(f"a load of {self.load_kg:g} kg needs a carry mode other than none")
        if not isinstance(self.device, WearableDevice | None):
            raise BadInput(f"device must be what read_device returns, not {self.device!r:.60}")
        self._set("prosthesis", self._limbs())
        self._set("masses_kg", conditions.masses(self.masses_kg))
        self._set("weak", conditions.weaknesses(self.weak))
        self._set("stiff_nm_rad", conditions.stiffnesses(self.stiff_nm_rad))
        self._set("range_rad", conditions.ranges(self.range_rad))
        self._set("prosthesis_parts", conditions.prosthesis_parts(self.prosthesis_parts, self.amputations))
        self._check_together()

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _limbs(self) -> str | None:
        given = [] if self.prosthesis is None else [limb.strip() for limb in str(self.prosthesis).split(",")]
        if not set(given) <= set(PROSTHESES):
            raise BadInput(f"prosthesis must be one of {', '.join(PROSTHESES)}, not {self.prosthesis!r}")
        limbs = sorted({*given, *(self.device.replaces if self.device else ())})
        if len({limb.partition(":")[0] for limb in limbs}) < len(limbs):
            raise BadInput(f"a leg has one prosthesis, not {' and '.join(limbs)}")
        return ",".join(limbs) or None

    def _check_together(self) -> None:
        if (worn := self.total_mass_kg - self.mass_kg - self.load_kg) > MAX_WORN_SHARE * self.mass_kg + 1e-9:
            raise BadInput(
                f"backpack, masses and device weigh {worn:g} kg, and may weigh {MAX_WORN_SHARE:.0%} of the body's mass"
            )
        for name, _ in self.weak:
            if conditions.MUSCLE_GROUPS.get(name, (name,))[0] in self.prosthetic_joints:
                raise BadInput(f"{name} cannot be weak: a prosthetic joint has no muscle")
        listed = dict(self.device.joints) if self.device and self.device.replaces else {}
        for name, _ in self.prosthesis_parts:
            if name.rpartition("_")[0] + ("_flexion" if "knee" in name else "_dorsiflexion") in listed:
                raise BadInput(f"prosthesis_parts gives {name}, and so does the device")

    @property
    def scale(self) -> float:
        """Height over the reference height, for lengths that no regression gives."""
        return self.height_m / REFERENCE_HEIGHT_M

    @property
    def weight_n(self) -> float:
        """One body weight (BW) in newtons, without the loads."""
        return self.mass_kg * GRAVITY

    @property
    def total_mass_kg(self) -> float:
        """The mass with every load and the device [kg]."""
        worn = sum(kg for _, kg in self.masses_kg) + (self.device.mass_kg if self.device else 0.0)
        return self.mass_kg + self.load_kg + self.backpack_kg + worn

    @property
    def amputations(self) -> dict[str, str]:
        """`transtibial` or `transfemoral`, for each side that has a prosthesis."""
        return {limb.partition(":")[0]: limb.partition(":")[2] for limb in (self.prosthesis or "").split(",") if limb}

    @property
    def motors(self) -> dict[str, Motor]:
        """Those of the device, by joint name; empty without one."""
        return self.device.motors if self.device else {}

    @property
    def prosthetic_joints(self) -> tuple[str, ...]:
        """The joints that have no muscle."""
        joints = ("ankle_dorsiflexion", "ankle_inversion", "knee_flexion")
        limbs = self.amputations.items()
        return tuple(f"{side}_{joint}" for side, level in limbs for joint in joints[: 2 + (level == "transfemoral")])

    @property
    def symmetric(self) -> bool:
        """Whether nothing tells its left from its right."""
        tables = (self.amputations.items(), *(getattr(self, name) for name in TABLES))
        uneven = self.habit or self.load_kg or self.leg_difference_m or self.carry in ("texting", "phoning")
        return not uneven and all(map(is_mirrored, tables)) and (self.device is None or self.device.symmetric)

    def with_conditions(self, other: "Body") -> "Body":
        """This person with what the `other` body carries, wears and suffers. A value of the same name is replaced."""
        plain = Body()
        names = ("carry", "load_kg", "carry_side", "prosthesis", "backpack_kg", "leg_difference_m", "device")
        changes = {name: getattr(other, name) for name in names if getattr(other, name) != getattr(plain, name)}
        changes |= {name: dict(getattr(self, name)) | dict(getattr(other, name)) for name in TABLES}
        if other.device and other.device.replaces:
            # The device's own parts take the place of her prosthesis'.
            sides = tuple(limb.partition(":")[0] for limb in other.device.replaces)
            own = {name: value for name, value in self.prosthesis_parts if not name.startswith(sides)}
            changes["prosthesis_parts"] = own | dict(other.prosthesis_parts)
        if self.prosthesis and other.prosthesis:
            changes["prosthesis"] = f"{self.prosthesis},{other.prosthesis}"
        return replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        """The fields in JSON's types. Those from `backpack_kg` on are left out where they have their defaults."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values |= {name: dict(values[name]) for name in TABLES}
        values["range_rad"] = {joint: list(ends) for joint, ends in self.range_rad}
        values["device"] = self.device and self.device.to_dict()
        values["habit"] = self.habit and self.habit.to_dict()
        return {name: value for name, value in values.items() if value or name not in CONDITIONS}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Body":
        """The inverse of `to_dict`. Missing fields take their defaults.

        Args:
            values: Fields by name, in the units of the attributes.

        Raises:
            BadInput: `values` is no mapping, or has an unknown field or an impossible value.
        """
        if not isinstance(values, Mapping):
            raise BadInput(f"a body must be a mapping of fields, not {type(values).__name__}")
        known = [field.name for field in fields(cls)]
        if unknown := [str(name) for name in values if name not in known]:
            raise BadInput(f"a body has no field {', '.join(unknown)}; its fields are {', '.join(known)}")
        parts: dict[str, Any] = {}
        if values.get("device") is not None:
            parts["device"] = device_from_dict(values["device"])
        if values.get("habit") is not None:
            parts["habit"] = Habit.from_dict(values["habit"])
        return cls(**{**values, **parts})
