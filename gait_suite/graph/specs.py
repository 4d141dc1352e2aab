"""The two graphs of `gait demo`. A test holds them against the launch files of the same names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gait_suite.graph.share import read_parameters, share_folder
from gait_suite.graph.supervisor import NodeSpec

_LISTENERS = "step_detector symmetry exo_reference recorder"
_FEET = ("left_foot", "right_foot")


def parameter_file(node: str, config: Path | None) -> Path:
    """A node's file in the user's folder `config` if it has one, or else the package's."""
    return (config if config and _is_own(node, config) else share_folder() / "config") / f"{node}.yaml"


def _is_own(node: str, config: Path | None) -> bool:
    return config is not None and (config / f"{node}.yaml").exists()


def simulation_graph(
    optimizer: Mapping[str, object], simulator: Mapping[str, object], bag: Path, config: Path | None = None
) -> list[NodeSpec]:
    """`optimizer` and `simulator` are those nodes' parameters; the first must hold the height and carrying side."""
    worn: Any = simulator.get("placements") or read_parameters(parameter_file("simulator", config)).get("placements")
    # With both feet, the other six sensors would only stand by, at a third of a core.
    detector = (
        {"placements": _FEET} if set(_FEET) <= set(worn or _FEET) and not _is_own("step_detector", config) else {}
    )
    wearer = {"height_m": optimizer["height_m"]}
    return [
        _spec("gait_sim.nodes.simulator", config, {**simulator, "wait_for": _LISTENERS}),
        _spec("gait_sim.nodes.optimizer", config, optimizer),
        *_analysis(wearer, detector, {"device_side": optimizer["carry_side"]}, bag, config),
    ]


def replay_graph(
    replay: Mapping[str, object], height_m: float | None, bag: Path, config: Path | None = None
) -> list[NodeSpec]:
    return [
        _spec("gait_analysis.nodes.replay", config, {**replay, "wait_for": _LISTENERS}),
        *_analysis({"height_m": height_m} if height_m else {}, {}, {}, bag, config),
    ]


def _analysis(
    wearer: Mapping[str, object],
    detector: Mapping[str, object],
    symmetry: Mapping[str, object],
    bag: Path,
    config: Path | None,
) -> list[NodeSpec]:
    # The others go by their messages' stamps, and following the clock would cost each a twentieth of a core.
    clocked = {**wearer, "use_sim_time": True}
    parameters = {
        "step_detector": {**wearer, **detector},
        "symmetry": symmetry,
        "exo_reference": clocked,
        "recorder": {"bag": bag},
    }
    return [_spec(f"gait_analysis.nodes.{node}", config, values) for node, values in parameters.items()]


def _spec(module: str, config: Path | None, parameters: Mapping[str, object]) -> NodeSpec:
    return NodeSpec(module, parameter_file(module.rpartition(".")[2], config), parameters)
