"""What the arguments of the launch files mean. `launch/graph.py` starts what this module describes."""

from collections.abc import Mapping
from pathlib import Path

import yaml

from gait_analysis.errors import BadInput
from gait_suite.graph.parameters import parse_value, read_parameters
from gait_suite.graph.share import share_folder
from gait_suite.graph.specs import (
    Choices,
    NodeSpec,
    analysis_graph,
    controller_graph,
    exoskeleton_graph,
    replay_graph,
    simulation_graph,
)

_FRAMED = ("simulator", "replay", "optimizer", "step_detector", "exo_reference", "wearer_body", "balance")
_ANALYSIS = {
    "height": ("step_detector.height_m", "exo_reference.height_m"),
    "placements": ("step_detector.placements",),
    "in_order": ("step_detector.in_order",),
    "calibration": ("step_detector.calibration",),
    "device_side": ("symmetry.device_side",),
    "modes": ("exo_reference.modes",),
    "cycle_table": ("step_detector.cycle_table", "exo_reference.cycle_table"),
    "finish_step": ("exo_reference.finish_step",),
    "bag": ("recorder.bag",),
    "frame_prefix": tuple(f"{node}.frame_prefix" for node in _FRAMED),
    "publish_tf": ("simulator.publish_tf", "step_detector.publish_tf"),
}
_WALKER = {
    **_ANALYSIS,
    "speed": ("optimizer.speed_m_s",),
    "height": ("optimizer.height_m", *_ANALYSIS["height"]),
    "mass": ("optimizer.mass_kg",),
    "slope": ("optimizer.slope_deg",),
    "cadence": ("optimizer.cadence_steps_min",),
    "backpack": ("optimizer.backpack_kg",),
    "add_mass": ("optimizer.masses_kg",),
    "weak": ("optimizer.weak",),
    "stiff": ("optimizer.stiff_nm_rad",),
    "range": ("optimizer.range_deg",),
    "leg_difference": ("optimizer.leg_difference_m",),
    "prosthesis_part": ("optimizer.prosthesis_parts",),
    "device": ("optimizer.device",),
    "prediction": ("optimizer.prediction",),
    "person": ("optimizer.person",),
    "duration": ("simulator.duration_s",),
    "flight_steps": ("simulator.flight_steps",),
    "flight_x": ("simulator.flight_x_m",),
    "flight_rise": ("simulator.flight_rise_m",),
    "going": ("simulator.going_m",),
    "seat": ("simulator.seat_m",),
}
# This graph has one node, and none of the analysis.
_BALANCE = {
    **{name: (f"balance.{name}",) for name in ("footsteps", "feedback")},
    "height": ("balance.height_m",),
    "mass": ("balance.mass_kg",),
    "duration": ("balance.duration_s",),
}
# For each graph, the parameters that each launch argument sets.
ARGUMENTS: Mapping[str, Mapping[str, tuple[str, ...]]] = {
    "analysis": _ANALYSIS,
    "replay": {
        **_ANALYSIS,
        "recording": ("replay.recording",),
        "placement": ("replay.placement",),
        "duration": ("replay.duration_s",),
    },
    "simulation": {
        **_WALKER,
        **{name: (f"optimizer.{name}",) for name in ("sex", "carry", "carry_side", "prosthesis")},
        "load": ("optimizer.load_kg",),
        "mode": ("simulator.mode",),
    },
    "exoskeleton": {
        **_WALKER,
        "joint": ("assist_controller.joint",),
        "torque": ("assist_controller.torque_nm",),
        "profile": ("assist_controller.profile",),
        "wearer": ("simulator.wearer",),
        "shift": ("assist_controller.shift",),
        "exo_mass": ("simulator.exo_mass_kg",),
        "lock_step": ("simulator.lock_step",),
    },
    "controller": {
        **_ANALYSIS,
        **{
            name: _WALKER[name]
            for name in ("speed", "prediction", "flight_steps", "flight_x", "flight_rise", "going", "seat")
        },
        "person": ("optimizer.person", "controller.person"),
        "controller": ("controller.file",),
        "set": ("controller.settings",),
        "device": ("controller.device",),
        "height": (*_WALKER["height"], "controller.height_m"),
        "mass": ("optimizer.mass_kg", "controller.mass_kg"),
        "forward_controller": ("controller.forward_controller",),
        "recording": ("replay.recording",),
        "duration": ("simulator.duration_s", "replay.duration_s"),
        "lock_step": ("simulator.lock_step",),
    },
}


def launched_nodes(graph: str, arguments: Mapping[str, str], namespace: str = "") -> list[NodeSpec]:
    """The nodes of a launch file, with its source first if it has one.

    Args:
        graph: One of `ARGUMENTS`, or `balance`.
        arguments: The launch arguments as typed. An empty one was not given.
        namespace: The nodes' full namespace.

    Raises:
        BadInput: An argument or a parameter file cannot be read. The values themselves are checked by the nodes.
    """
    given: dict[str, dict[str, object]] = {}
    arguments = _with_the_person(arguments)
    for argument, targets in (_BALANCE if graph == "balance" else ARGUMENTS[graph]).items():
        if text := arguments.get(argument):
            for node, name in (target.split(".") for target in targets):
                is_text = isinstance(read_parameters(NodeSpec(node).parameter_file)[name], str)
                given.setdefault(node, {})[name] = text if is_text else parse_value(text)
    config = Path(arguments["config"]) if arguments.get("config") else None
    choices = Choices(given, config, namespace, is_on(arguments, "record"))
    if graph == "analysis":
        specs = analysis_graph(choices, is_on(arguments, "use_sim_time"))
    elif graph == "controller":
        specs = controller_graph(choices, arguments.get("source", ""))
    elif graph == "balance":
        specs = [NodeSpec("balance", choices.stated("balance"))]
    elif graph == "exoskeleton":
        specs = exoskeleton_graph(choices, is_on(arguments, "controller"))
    else:
        specs = replay_graph(choices) if graph == "replay" else simulation_graph(choices)
    if not arguments.get("namespace", "").strip("/") or frame_prefix(specs):
        return specs
    prefix = {"frame_prefix": namespace.strip("/") + "/"}
    return [NodeSpec(spec.name, {**spec.parameters, **prefix}) if spec.name in _FRAMED else spec for spec in specs]


def _with_the_person(arguments: Mapping[str, str]) -> Mapping[str, str]:
    """A person gives her height and mass to all nodes, and her own speed unless one is given."""
    if not arguments.get("person"):
        return arguments
    from gait_sim.person import read_person

    body = read_person(arguments["person"])
    own_speed = {"speed": str(body.habit.speed_m_s)} if body.habit and not arguments.get("speed") else {}
    return {**arguments, "height": str(body.height_m), "mass": str(body.mass_kg), **own_speed}


def full_namespace(pushed: str, given: str) -> str:
    """The nodes' namespace, such as `/a`, from that which an outer launch file `pushed` and the argument `given`.

    An outer file may push its own argument `namespace`, which ours then inherits: it counts once.
    """
    outer, inner = ([part for part in text.split("/") if part] for text in (pushed, given))
    if given.startswith("/") and inner:
        outer = []
    return "/" + "/".join(outer if inner and outer[-len(inner) :] == inner else outer + inner)


def is_on(arguments: Mapping[str, str], name: str) -> bool:
    """A switch among the launch arguments. Raises `BadInput` unless it is true, false, 1, 0 or empty."""
    text = arguments.get(name, "").lower()
    if text not in ("true", "1", "false", "0", ""):
        raise BadInput(f"{name} must be true or false, not {arguments[name]!r}")
    return text in ("true", "1")


def frame_prefix(specs: list[NodeSpec]) -> str:
    """What stands before the names of a graph's frames."""
    return next((str(spec.parameters["frame_prefix"]) for spec in specs if spec.parameters.get("frame_prefix")), "")


def rviz_view(namespace: str, prefix: str, simulated: bool) -> str:
    """The package's RViz configuration for one walker.

    Args:
        namespace: That of the walker's topics.
        prefix: That of its frames.
        simulated: Whether its body is simulated. The camera then follows the pelvis, and otherwise `base_footprint`.
    """
    view = yaml.safe_load((share_folder() / "config" / "gait.rviz").read_bytes())
    manager = view["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = prefix + manager["Global Options"]["Fixed Frame"]
    camera = manager["Views"]["Current"]
    if simulated:
        camera["Target Frame"], camera["Focal Point"]["Z"] = "pelvis", 0
    camera["Target Frame"] = prefix + camera["Target Frame"]
    for display in manager["Displays"]:
        for key in {"Topic", "Description Topic"} & display.keys():
            display[key]["Value"] = namespace.rstrip("/") + display[key]["Value"]
        if "TF Prefix" in display:
            # RViz puts a slash of its own between the prefix and a link's name.
            display["TF Prefix"] = prefix.removesuffix("/")
            display["Enabled"] = simulated and prefix[-1:] in ("", "/")
    return yaml.safe_dump(view, sort_keys=False)
