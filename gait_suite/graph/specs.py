"""Which nodes a graph has and what parameters they get: one description for the launch files and `gait demo`.

A value comes from the first of these that has it: an argument that was given, the user's parameter file, the graph's
own default, the package's parameter file.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

from gait_analysis.control.controller_file import ControllerFile
from gait_analysis.errors import BadInput
from gait_suite.graph.parameters import Parameters, read_parameters
from gait_suite.graph.share import share_folder

_SIMULATING = ("simulator", "optimizer", "assist_controller", "wearer_body")
_JOINING = ("controller", "balance")
_FEET = ("left_foot", "right_foot")
# The mass of the ideal device, which the walker wears if no device is named.
_EXOSKELETON_KG = 4.0
# The most restarts of a node that dies.
MOST_RESTARTS = 3


@dataclass(frozen=True)
class NodeSpec:
    """A node's name, and the values that override its parameter file in the package."""

    name: str
    parameters: Parameters = field(default_factory=dict)

    @property
    def module(self) -> str:
        """The module whose `main()` runs the node."""
        package = "gait_sim" if self.name in _SIMULATING else "gait_analysis"
        return f"{'gait_suite' if self.name in _JOINING else package}.nodes.{self.name}"

    @property
    def parameter_file(self) -> Path:
        """The package's file of the node's defaults."""
        return share_folder() / "config" / f"{self.name}.yaml"


@dataclass(frozen=True)
class Choices:
    """What the user chose.

    Attributes:
        given: By node, the parameters that were given as arguments.
        config: A folder of `<node>.yaml`, which need not have every node or parameter.
        namespace: The nodes' namespace, which selects the sections of those files.
        record: Whether the recorder runs.
    """

    given: Mapping[str, Parameters] = field(default_factory=dict)
    config: Path | None = None
    namespace: str = ""
    record: bool = True

    def __post_init__(self) -> None:
        if self.config and not self.config.is_dir():
            raise BadInput(f"config {self.config} is not a folder")

    def stated(self, node: str) -> dict[str, object]:
        """A node's parameters from the user's file and the arguments. Raises `BadInput` for a bad file."""
        file = self.config / f"{node}.yaml" if self.config else None
        stored = read_parameters(file, self.namespace) if file and file.exists() else {}
        return {**stored, **self.given.get(node, {})}

    def value(self, node: str, name: str) -> object:
        """A parameter as stated, or else the package's default."""
        return self.stated(node).get(name, _default(node, name))

    def changed(self, node: str, name: str) -> bool:
        """Whether a parameter was given, or is in the user's file with another value than in the package's."""
        return name in self.given.get(node, {}) or self.value(node, name) != _default(node, name)


def analysis_graph(choices: Choices, use_sim_time: bool = False) -> list[NodeSpec]:
    """The nodes that follow any source of IMU topics."""
    return _in_agreement(choices, _analysis(choices, {}, use_sim_time) | _wearer(choices))


def replay_graph(choices: Choices) -> list[NodeSpec]:
    """The `replay` node, and then the analysis."""
    listeners = _analysis(choices, {}, use_sim_time=True) | _wearer(choices)
    return _in_agreement(choices, {"replay": _source(choices, "replay", list(listeners)), **listeners})


def simulation_graph(choices: Choices) -> list[NodeSpec]:
    """The simulator, and then the optimiser and the analysis."""
    return _in_agreement(choices, _simulation(choices, {}))


def exoskeleton_graph(choices: Choices, controller: bool = True) -> list[NodeSpec]:
    """The simulation under physics with a device on the walker, and with the example `controller` or without."""
    controllers = {"assist_controller": {"use_sim_time": True, **choices.stated("assist_controller")}}
    nodes = _simulation(choices, controllers if controller else {})
    mass_kg = 0.0 if choices.value("optimizer", "device") else _EXOSKELETON_KG
    nodes["simulator"] = {"exo_mass_kg": mass_kg, **nodes["simulator"], "mode": "physics"}
    return _in_agreement(choices, nodes)


def controller_graph(choices: Choices, source: str = "") -> list[NodeSpec]:
    """A user's controller and the analysis, on the `simulator`, a `replay` or `live` sensors.

    Raises:
        BadInput: The source is unknown, or the simulator cannot be told which device to wear.
    """
    recording = choices.value("replay", "recording")
    source = source or ("replay" if recording else "simulator")
    if source not in ("simulator", "replay", "live"):
        raise BadInput(f"source must be simulator, replay or live, not {source!r}")
    if source != "replay" and "recording" in choices.given.get("replay", {}):
        raise BadInput(f"a recording needs the source replay, not {source}")
    # Nobody feels the torques over a replay, unless they go to real motors.
    unfelt = {"open_loop": True} if source == "replay" and not choices.value("controller", "forward_controller") else {}
    controller = {"controller": {"use_sim_time": source != "live", **unfelt, **choices.stated("controller")}}
    if source == "live":
        return _in_agreement(choices, _analysis(choices, {}, False) | controller | _wearer(choices))
    if source == "replay":
        listeners = _analysis(choices, {}, use_sim_time=True) | controller | _wearer(choices)
        replay = {"device_sensors": True, **_source(choices, "replay", list(listeners))}
        return _in_agreement(choices, {"replay": replay, **listeners})
    nodes = _simulation(choices, controller)
    device = choices.value("controller", "device") or choices.value("optimizer", "device") or _own_device(choices)
    for node in ("optimizer", "controller"):
        nodes[node] = {**nodes[node], "device": device}
    # The controller meets the same wearer, sensors and timing as in `gait bench`.
    worn = {"wearer": "reactive", "device_sensors": True, "lock_step": True}
    nodes["simulator"] = {**worn, **nodes["simulator"], "mode": "physics"}
    return _in_agreement(choices, nodes)


def _own_device(choices: Choices) -> str:
    """The `DEVICE` of the controller's file. The launch's own process should not run that file."""
    path = str(choices.value("controller", "file"))
    return ControllerFile.read(Path(path)).written_device() if path else ""


def _default(node: str, name: str) -> object:
    return read_parameters(NodeSpec(node).parameter_file)[name]


def _simulation(choices: Choices, controllers: Mapping[str, Parameters]) -> dict[str, Parameters]:
    worn = choices.value("simulator", "placements")
    # With both feet, the other six sensors would only stand by, at a third of a core.
    detector = {"placements": _FEET} if isinstance(worn, Sequence) and all(foot in worn for foot in _FEET) else {}
    listeners = {**_analysis(choices, detector, use_sim_time=True), **controllers}
    simulator = _source(choices, "simulator", list(listeners))
    return {"simulator": simulator, "optimizer": choices.stated("optimizer"), **listeners}


def _wearer(choices: Choices) -> dict[str, Parameters]:
    """A real walker's body. A device's small install cannot pose it."""
    return {"wearer_body": choices.stated("wearer_body")} if find_spec("pinocchio") else {}


def _source(choices: Choices, node: str, listeners: Sequence[str]) -> Parameters:
    awaited = dict.fromkeys([*listeners, *str(choices.value(node, "wait_for")).split()])
    return {**choices.stated(node), "wait_for": " ".join(awaited)}


def _analysis(choices: Choices, detector: Parameters, use_sim_time: bool) -> dict[str, Parameters]:
    # The others go by their messages' stamps, and following the clock would cost each a twentieth of a core.
    clocked = {"use_sim_time": True} if use_sim_time else {}
    nodes: dict[str, Parameters] = {
        "step_detector": {
            "height_m": _default("exo_reference", "height_m"),
            **detector,
            **choices.stated("step_detector"),
        },
        "symmetry": choices.stated("symmetry"),
        "exo_reference": {**choices.stated("exo_reference"), **clocked},
    }
    recorder = {**choices.stated("recorder"), **({"stamp_by_clock": True} if use_sim_time else {})}
    return {**nodes, "recorder": recorder} if choices.record else nodes


# Parameters of several nodes that describe one thing, each list from the most telling to the least.
_SHARED = (
    (
        ("optimizer", "height_m"),
        ("controller", "height_m"),
        ("step_detector", "height_m"),
        ("exo_reference", "height_m"),
        ("wearer_body", "height_m"),
    ),
    (("optimizer", "mass_kg"), ("controller", "mass_kg")),
    (("step_detector", "publish_tf"), ("wearer_body", "publish_tf")),
    (("optimizer", "carry_side"), ("symmetry", "device_side")),
    (("simulator", "lock_step"), ("step_detector", "in_order")),
    tuple(
        (node, "frame_prefix")
        for node in ("simulator", "replay", "optimizer", "step_detector", "exo_reference", "wearer_body")
    ),
)
# The simulation is what the analysis measures, so it takes none of these values from the analysis.
_MEASURED = (
    ("optimizer", "height_m"),
    ("optimizer", "mass_kg"),
    ("optimizer", "carry_side"),
    ("simulator", "lock_step"),
)


def _in_agreement(choices: Choices, nodes: Mapping[str, Parameters]) -> list[NodeSpec]:
    """The nodes, each with the shared values that the user set for another node and not for it."""
    parameters = {node: dict(values) for node, values in nodes.items()}
    for shared in _SHARED:
        present = [(node, name) for node, name in shared if node in nodes]
        if deciding := [member for member in present if member in _MEASURED or choices.changed(*member)]:
            for node, name in set(present) - set(deciding):
                parameters[node][name] = choices.value(*deciding[0])
    return [NodeSpec(node, values) for node, values in parameters.items()]
