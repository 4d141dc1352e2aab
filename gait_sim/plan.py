"""One motion, such as a stride or a rise from a chair, as the optimiser hands it to everything else."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import PPoly

from gait_analysis.conventions import BASE_COORDINATES, COORDINATES, JOINTS, SIDES, Array
from gait_analysis.errors import BadInput, require_range
from gait_sim.body import Body, build_model
from gait_sim.body.foot import foot_of
from gait_sim.body.model import inverse_dynamics
from gait_sim.body.prosthesis import joint_springs
from gait_sim.device import AssistanceTable, TorqueProfile
from gait_sim.scenery import Flight, Seat

if TYPE_CHECKING:
    import pinocchio

__all__ = ["Plan", "read_plan"]

PLAN_FILE = "plan.json"
# Version 2 adds the slope, the motors' torques and the body's conditions; version 3 the task, stairs and seat.
FORMAT_VERSION = 3
TASKS = ("walk", "stand", "start", "stop", "sit_to_stand", "stand_to_sit", "onto_flight", "off_flight", "change_gait")
# The steepest slope for which gaits are predicted and walked.
MAX_SLOPE_DEG = 12.0
# A larger file is refused before it is parsed.
MAX_PLAN_BYTES = 20_000_000
# No solved motion comes near this, so a larger number shows a damaged file.
_LARGEST_COEFFICIENT = 1e15
# How far a stored stride may end from where it began [m, rad].
_PERIODICITY_TOLERANCE = 0.01
_CURVE_SHAPES = {"motion": (len(COORDINATES),), "ground": (2, 6), "motors": (len(JOINTS),), "seat_load": (6,)}

# For each side, the times at which that foot lands and leaves again [s].
Stances = Mapping[str, tuple[tuple[float, float], ...]]


@dataclass(frozen=True, eq=False)
class Plan:
    """A motion along +x.

    The task `walk` is a stride, from the right foot's contact at time 0 to its next, and sampling continues it
    periodically. Any other task happens once, and sampling outside it gives the values at its nearer end.

    z is up on a slope too. Without a flight, the ground is the plane through the origin that rises along x.

    Each sampling method takes times [s] of any shape and appends its own axes.

    Attributes:
        body: Who walks.
        model: The name of the model that predicted it.
        speed_m_s: Distance over duration: along the ground, and horizontally on stairs.
        motion: Piecewise polynomials of the 25 `COORDINATES`. Velocities jump at a break only in a model with impacts.
        ground: Piecewise polynomials of shape (2, 6): for each of `SIDES`, the ground reaction force [N] and its
            moment about the world's origin [N·m], in world axes.
        contact_s: Each side's initial contact (heel strike) within the stride [s]. Empty for other tasks.
        toe_off_s: Each side's toe-off within the stride [s]. Empty for other tasks.
        slope_rad: The angle at which the ground rises [rad].
        motors: Piecewise polynomials of the device's torque [N·m] at each of `JOINTS`, or None without motors.
        task: `walk`, `stand`, `start`, `stop`, `sit_to_stand` or `stand_to_sit`; or the steps between two strides:
            `onto_flight`, `off_flight` or `change_gait`.
        flight, seat: What the body steps or sits on, or None.
        seat_load: Piecewise polynomials of the seat's wrench on the pelvis, laid out as one foot's in `ground`.
        footing_s: What `stances` gives for a task other than `walk`.
    """

    body: Body
    model: str
    speed_m_s: float
    motion: PPoly
    ground: PPoly
    contact_s: Mapping[str, float]
    toe_off_s: Mapping[str, float]
    slope_rad: float = 0.0
    motors: PPoly | None = None
    task: str = "walk"
    flight: Flight | None = None
    seat: Seat | None = None
    seat_load: PPoly | None = None
    footing_s: Stances | None = None

    def tread_under(self, footprint_m: float) -> int:
        """The tread of the plan's flight that bears a foot whose ankle is at `footprint_m` along x.

        On the way up the heel, and even the ankle, may overhang the tread. On the way down only the toes may.
        """
        assert self.flight is not None
        foot = foot_of(self.body)
        return int(self.flight.tread(footprint_m + (self.flight.rise_m > 0) * (foot.forefoot.x + foot.toe_x) / 2))

    @property
    def periodic(self) -> bool:
        """Whether the motion is a stride that repeats."""
        return self.task == "walk"

    @property
    def stances(self) -> Stances:
        """For each side, when each of its stances starts and ends [s]. Those at the motion's ends are cut there."""
        if self.footing_s is not None:
            return self.footing_s
        times = {side: (self.contact_s[side], self.toe_off_s[side]) for side in SIDES}
        return {
            side: ((lands, leaves),) if lands < leaves else ((0.0, leaves), (lands, self.duration_s))
            for side, (lands, leaves) in times.items()
        }

    @property
    def duration_s(self) -> float:
        """The time that the stride, or the task, takes [s]."""
        return float(self.motion.x[-1])

    @property
    def step_by_step(self) -> bool:
        """Whether this is a stride on stairs that brings both feet to each tread."""
        return self.periodic and self.flight is not None and round(self.length_m / self.flight.going_m) == 1

    @property
    def length_m(self) -> float:
        """The stride length, or how far the task takes the pelvis [m]."""
        return self.speed_m_s * self.duration_s

    @property
    def advance_m(self) -> Array:
        """The way from the start of one stride to that of the next, or the pelvis' way over a task [m]."""
        if not self.periodic:
            return (self.motion(self.duration_s) - self.motion(0.0))[:3]
        if self.flight:
            return self.length_m * np.array([1.0, 0.0, self.flight.rise_m / self.flight.going_m])
        return self.length_m * ground_axes(self.slope_rad)[:, 0]

    @property
    def incline_rad(self) -> float:
        """The angle of the plane through the origin that holds a stride's footprints, on a slope or on stairs [rad]."""
        return self.flight.pitch_rad if self.flight else self.slope_rad

    @cached_property
    def rigid_body(self) -> "pinocchio.Model":
        """The body's model, as `build_model` gives it."""
        return build_model(self.body)

    def q(self, t: ArrayLike) -> Array:
        """Positions [m, rad] at the times `t` [s], shape (..., 25) in the order of `COORDINATES`."""
        strides, within = self._split(t)
        q = self.motion(within)
        q[..., :3] += np.multiply.outer(strides, self.advance_m)
        return q

    def v(self, t: ArrayLike) -> Array:
        """Velocities [m/s, rad/s] at the times `t` [s], shape (..., 25): the time derivative of `q`."""
        return self.motion(self._split(t)[1], 1)

    def a(self, t: ArrayLike) -> Array:
        """Accelerations [m/s², rad/s²] at the times `t` [s], shape (..., 25): the time derivative of `v`."""
        return self.motion(self._split(t)[1], 2)

    def wrenches(self, t: ArrayLike) -> Array:
        """The ground reaction wrenches at the times `t` [s].

        Returns:
            Shape (..., 2, 6): for each of `SIDES`, the force on the foot [N] and its moment about the world's origin
                [N·m], with x forward, y left and z up.
        """
        strides, within = self._split(t)
        wrenches = self.ground(within)
        advance = np.multiply.outer(strides, self.advance_m)
        wrenches[..., 3:] += np.cross(advance[..., None, :], wrenches[..., :3])
        return wrenches

    def seat_wrench(self, t: ArrayLike) -> Array:
        """The seat's force [N] on the pelvis and its moment about the origin [N·m] at the times `t`, shape (..., 6)."""
        within = self._split(t)[1]
        return np.zeros((*within.shape, 6)) if self.seat_load is None else self.seat_load(within)

    def in_contact(self, t: ArrayLike) -> NDArray[np.bool_]:
        """Whether each of `SIDES` is in stance at the times `t` [s], shape (..., 2)."""
        if not self.periodic:
            within = self._split(t)[1][..., None]
            spans = (np.array(self.stances[side]).T for side in SIDES)
            return np.stack([((start <= within) & (within <= end)).any(axis=-1) for start, end in spans], axis=-1)
        contact, toe_off = (np.array([times[side] for side in SIDES]) for times in (self.contact_s, self.toe_off_s))
        since_contact = np.asarray(t, float)[..., None] - contact
        return since_contact % self.duration_s < (toe_off - contact) % self.duration_s

    def torques(self, t: ArrayLike) -> Array:
        """Net joint moments at the times `t` [s], by inverse dynamics, with passive parts and a device included.

        Returns:
            Shape (..., 19) in the order of `JOINTS` [N·m]: internal moments, positive in the joint's named direction.
        """
        return self.generalised_forces(t)[..., len(BASE_COORDINATES) :]

    def motor_torques(self, t: ArrayLike) -> Array:
        """The part of `torques` that the device's motors give at the times `t` [s], shape (..., 19) [N·m]."""
        within = self._split(t)[1]
        return np.zeros((*within.shape, len(JOINTS))) if self.motors is None else self.motors(within)

    def wearer_torques(self, t: ArrayLike) -> Array:
        """What motors and springs leave of `torques` at the times `t` [s]; zero at a prosthetic joint."""
        torques, q, v = self.torques(t) - self.motor_torques(t), self.q(t), self.v(t)
        for name, spring in joint_springs(self.body).items():
            row = COORDINATES.index(name)
            torques[..., JOINTS.index(name)] -= spring.torque(q[..., row], v[..., row])
        torques[..., [JOINTS.index(name) for name in self.body.prosthetic_joints]] = 0.0
        return torques

    def assistance(self) -> AssistanceTable | None:
        """Each motor's torque by the phase of its own leg, or None if the plan has no motors or is no stride."""
        if self.motors is None or self.body.device is None or not self.periodic:
            return None
        phase, profiles = np.linspace(0, 1, 101), {}
        for name, motor in self.body.device.motors.items():
            t = self.contact_s[name.partition("_")[0]] + phase % 1 * self.duration_s
            torques = self.motor_torques(t)[:, JOINTS.index(name)].clip(*motor.torque_nm)
            profiles[name] = TorqueProfile(tuple(phase), tuple(torques))
        return AssistanceTable(profiles)

    def commands(self, delay_s: float = 0.0) -> AssistanceTable | None:
        """`assistance`, early by each motor's lag and by a controller's `delay_s`, so that the torque comes on time.

        That matters at the ankle, where a push-off that is 5 ms late saves some points less.
        """
        if (table := self.assistance()) is None:
            return None
        early = {}
        for name, profile in table.profiles.items():
            lead = (self.body.motors[name].lag_s + delay_s) / self.duration_s
            early[name] = TorqueProfile(profile.phase, tuple(profile(np.add(profile.phase, lead))))
        return AssistanceTable(early)

    def generalised_forces(self, t: ArrayLike) -> Array:
        """Inverse dynamics at the times `t` [s], with the wrenches of the ground and the seat.

        Returns:
            Shape (..., 25) [N, N·m]. The first six are the residuals on the pelvis, which would be zero in a perfect
                plan. The others are `torques`.
        """
        within = self._split(t)[1]
        times = within.ravel()
        loads = np.concatenate([self.wrenches(times), self.seat_wrench(times)[:, None]], axis=1)
        forces = inverse_dynamics(self.rigid_body, self.q(times), self.v(times), self.a(times), loads)
        return forces.reshape(*within.shape, len(COORDINATES))

    def to_json(self) -> str:
        """The text of `plan.json` and of the topic `plan/data`."""
        content = {
            "format_version": FORMAT_VERSION,
            "body": self.body.to_dict(),
            "model": self.model,
            "speed_m_s": self.speed_m_s,
            "contact_s": dict(self.contact_s),
            "toe_off_s": dict(self.toe_off_s),
            "coordinates": COORDINATES,
            "slope_rad": self.slope_rad,
            "task": self.task,
            "flight": self.flight and asdict(self.flight),
            "seat": self.seat and asdict(self.seat),
            "footing_s": self.footing_s and dict(self.footing_s),
            **{
                key: {"breaks": curves.x.tolist(), "coefficients": curves.c.tolist()}
                for key in _CURVE_SHAPES
                if (curves := getattr(self, key)) is not None
            },
        }
        return json.dumps(content, separators=(",", ":"), allow_nan=False)

    @classmethod
    def from_json(cls, text: str | bytes, source: str = "the plan") -> "Plan":
        """The inverse of `to_json`.

        Args:
            text: The content of `plan.json`.
            source: What to call that text in an error's message.

        Raises:
            BadInput: The text is no plan, is damaged, is a stride that does not repeat, or has a newer format version.
        """
        try:
            return _checked(cls(**_fields(json.loads(text))))
        except KeyError as error:
            raise BadInput(f"{source} lacks the key {error}") from error
        except BadInput as error:
            raise BadInput(f"{source}: {error}") from error
        except (ValueError, TypeError, OverflowError, RecursionError) as error:
            raise BadInput(f"{source} is not a plan that gait predict wrote: {error}") from error

    def _split(self, t: ArrayLike) -> tuple[Array, Array]:
        """Whole strides before each time, and the time within its stride."""
        if not self.periodic:
            return np.zeros(np.shape(t)), np.asarray(np.clip(np.asarray(t, float), 0, self.duration_s))
        strides, within = np.divmod(np.asarray(t, float), self.duration_s)
        return np.asarray(strides), np.asarray(within)


def ground_axes(slope_rad: float) -> Array:
    """The rotation whose columns are the directions uphill, leftward and normal to a slope that rises along x."""
    cos, sin = math.cos(slope_rad), math.sin(slope_rad)
    return np.array([[cos, 0.0, -sin], [0.0, 1.0, 0.0], [sin, 0.0, cos]])


def read_plan(path: str | Path) -> Plan:
    """Read the plan that `gait predict` stored.

    Args:
        path: The file `plan.json`, or the prediction's folder.

    Raises:
        BadInput: The file is missing, unreadable or over 20 MB, or `Plan.from_json` refuses it.
    """
    path = Path(path)
    try:
        if path.is_dir():
            path /= PLAN_FILE
        if not path.is_file():
            raise BadInput(f"there is no plan at {path}; gait predict writes one")
        if path.stat().st_size > MAX_PLAN_BYTES:
            raise BadInput(f"{path} is larger than a plan may be ({MAX_PLAN_BYTES // 10**6} MB)")
        return Plan.from_json(path.read_bytes(), str(path))
    except OSError as error:
        raise BadInput(f"cannot read {path}: {error.strerror}") from error


def read_plane_walk(path: str | Path) -> Plan:
    """`read_plan` for a use that knows only strides on a plane. Raises `BadInput` for stairs and other tasks."""
    plan = read_plan(path)
    if plan.flight or not plan.periodic:
        found = "a walk on stairs" if plan.periodic else f"the task {plan.task}"
        raise BadInput(f"{path} holds {found}; this needs the prediction of a walk on the level or a slope")
    return plan


def _fields(content: Any) -> dict[str, Any]:
    version = content["format_version"]
    if version not in range(1, FORMAT_VERSION + 1):
        advice = "; upgrade it" if isinstance(version, int) and version > FORMAT_VERSION else ""
        raise BadInput(
            f"its format_version is {version!r:.20}, and this gait_suite reads 1 to {FORMAT_VERSION}{advice}"
        )
    if content["coordinates"] != list(COORDINATES):
        raise BadInput("its coordinates are not those of the 19-joint body")
    fields: dict[str, Any] = {
        key: _polynomials(content, key, shape)
        for key, shape in _CURVE_SHAPES.items()
        if key in content or key in ("motion", "ground")
    }
    task = content.get("task", "walk")
    if task not in TASKS:
        raise BadInput(f"its task must be one of {', '.join(TASKS)}, not {task!r:.20}")
    for key in ("contact_s", "toe_off_s"):
        fields[key] = {side: float(content[key][side]) for side in SIDES} if task == "walk" else {}
    if task != "walk":
        footing = content["footing_s"]
        fields["footing_s"] = {side: tuple((float(a), float(b)) for a, b in footing[side]) for side in SIDES}
    return fields | {
        "body": Body.from_dict(content["body"]),
        "model": str(content["model"]),
        "speed_m_s": float(content["speed_m_s"]),
        "slope_rad": float(content.get("slope_rad", 0.0)),
        "task": task,
        "flight": Flight(**content["flight"]) if content.get("flight") else None,
        "seat": Seat(**content["seat"]) if content.get("seat") else None,
    }


def _checked(plan: Plan) -> Plan:
    """The `plan` as it was read, if its parts agree with each other."""
    duration = plan.duration_s
    require_range("the stride's duration" if plan.periodic else "the task's duration", duration, 0.1, 20, "s")
    require_range("speed_m_s", plan.speed_m_s, 0.01 if plan.periodic else 0.0, 10)
    require_range("the slope", round(math.degrees(plan.slope_rad), 9), -MAX_SLOPE_DEG, MAX_SLOPE_DEG, "degrees")
    for key in _CURVE_SHAPES:
        if (curves := getattr(plan, key)) is not None and abs(curves.x[-1] - duration) > 1e-6:
            raise BadInput(f"its motion and {key} differ in duration")
    if plan.periodic:
        _check_stride(plan)
    elif not all(spans and all(0 <= a < b <= duration + 1e-9 for a, b in spans) for spans in plan.stances.values()):
        raise BadInput("its footing_s must give each foot's stances, within the task's duration")
    return plan


def _check_stride(plan: Plan) -> None:
    duration = plan.duration_s
    gap = plan.motion(duration) - plan.motion(0.0)
    gap[:3] -= plan.advance_m
    if np.abs(gap).max() > _PERIODICITY_TOLERANCE:
        raise BadInput(f"its {COORDINATES[np.abs(gap).argmax()]} does not repeat after a stride at speed_m_s")
    events = {"contact_s": plan.contact_s, "toe_off_s": plan.toe_off_s}
    for key, times in events.items():
        for time in times.values():
            require_range(key, time, 0, duration + 1e-9, "s")
    contact, toe_off = (np.array(list(times.values())) for times in events.values())
    if not (np.append(toe_off - contact, np.diff(contact)) % duration).all():
        raise BadInput("its feet must land in turn, and each must stand for a while")


def _polynomials(content: Any, key: str, shape: tuple[int, ...]) -> PPoly:
    breaks, coefficients = (np.array(content[key][part], float) for part in ("breaks", "coefficients"))
    if breaks.ndim != 1 or len(breaks) < 2 or breaks[0] != 0 or not np.all(np.diff(breaks) > 0):
        raise BadInput(f"the breaks of its {key} must rise from 0")
    if coefficients.shape[1:] != (len(breaks) - 1, *shape):
        raise BadInput(f"the coefficients of its {key} do not fit its breaks")
    if not np.all(np.abs(coefficients) < _LARGEST_COEFFICIENT):
        raise BadInput(f"its {key} holds a number that is not finite, or too large")
    return PPoly(coefficients, breaks)
