"""Holds the launch and parameter files against the real nodes."""

import dataclasses
import importlib
import os
import re
import typing
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

pytest.importorskip("rclpy", reason="the ros extra is not installed")
from gait_analysis.conventions import PLACEMENTS
from gait_analysis.nodes.base import GaitNode
from gait_analysis.nodes.messages import imu_topic
from gait_analysis.nodes.settings import rules, updated
from gait_suite.cli import main
from gait_suite.graph.share import read_parameters
from gait_suite.graph.specs import replay_graph, simulation_graph

ROOT = Path(__file__).parents[1]
NODES = sorted(path.name for path in (ROOT / "scripts").iterdir())
LAUNCH_FILES = [file for file in sorted((ROOT / "launch").glob("*.xml")) if file.name != "experiment_launch.xml"]


def module_of(node):
    return re.search(r"from (\S+) import main", (ROOT / "scripts" / node).read_text())[1]


def settings_of(node):
    module = importlib.import_module(module_of(node))
    own = (one for one in vars(module).values() if isinstance(one, type) and one.__module__ == module.__name__)
    (node_class,) = (one for one in own if issubclass(one, GaitNode))
    return typing.get_args(node_class.__orig_bases__[0])[0]()


def expanded(file):
    """The elements of a launch file and of those that it includes."""
    for element in ElementTree.parse(file).iter():
        yield element
        if element.tag == "include":
            yield from expanded(ROOT / "launch" / element.get("file").rpartition("/")[2])


def our_nodes(file):
    return [element for element in expanded(file) if element.tag == "node" and element.get("pkg") == "gait_suite"]


@pytest.mark.parametrize("node", NODES)
def test_an_executable_starts_its_module(node):
    assert os.access(ROOT / "scripts" / node, os.X_OK)
    assert callable(importlib.import_module(module_of(node)).main)


@pytest.mark.parametrize("node", NODES)
def test_a_parameter_file_lists_every_parameter_with_its_default(node):
    file, defaults = ROOT / "config" / f"{node}.yaml", settings_of(node)
    # A more specific key than /** would silently win over the launch arguments.
    assert list(yaml.safe_load(file.read_text())) == ["/**"]
    assert set(read_parameters(file)) == set(rules(defaults))
    assert dataclasses.asdict(updated(defaults, read_parameters(file))) == dataclasses.asdict(defaults)
    assert all(rule.description for rule in rules(defaults).values())


@pytest.mark.parametrize("file", LAUNCH_FILES, ids=lambda file: file.name)
def test_a_launch_file_names_real_executables_parameters_and_arguments(file):
    elements = list(expanded(file))
    declared = {element.get("name") for element in elements if element.tag in ("arg", "let")}
    used = {name for one in elements for text in one.attrib.values() for name in re.findall(r"\$\(var (\w+)\)", text)}
    assert {"rviz", "record"} <= declared
    assert used <= declared
    assert our_nodes(file)
    for node in our_nodes(file):
        files = [param.get("from") for param in node.iter("param") if param.get("from")]
        assert node.get("exec") in NODES
        assert [Path(name).name for name in files] == [f"{node.get('exec')}.yaml"]
        named = {param.get("name") for param in node.iter("param") if param.get("name")}
        assert named <= {"use_sim_time", *rules(settings_of(node.get("exec")))}


def test_the_simulation_arguments_default_to_the_nodes_defaults():
    launch = ElementTree.parse(ROOT / "launch" / "simulation_launch.xml").getroot()
    defaults = {f"$(var {arg.get('name')})": arg.get("default") for arg in launch.findall("arg")}
    pairs = [
        (defaults[param.get("value")], str(getattr(settings_of(node.get("exec")), param.get("name"))))
        for node in launch.findall("node")
        for param in node.iter("param")
        if param.get("value") in defaults
    ]
    assert len(pairs) > 5
    assert [launched for launched, _ in pairs] == [default for _, default in pairs]


def test_the_demo_runs_the_nodes_of_the_launch_files():
    graphs = {
        "simulation": simulation_graph({"height_m": 1.7, "carry_side": "left"}, {}, Path("bag")),
        "replay": replay_graph({}, 1.7, Path("bag")),
    }
    for name, specs in graphs.items():
        launched = {module_of(node.get("exec")) for node in our_nodes(ROOT / "launch" / f"{name}_launch.xml")}
        assert {spec.module for spec in specs} == launched


def test_every_placement_can_be_remapped():
    remaps = ElementTree.parse(ROOT / "launch" / "live_launch.xml").iter("set_remap")
    expected = {imu_topic(placement): f"$(var {placement})" for placement in PLACEMENTS}
    assert {remap.get("from"): remap.get("to") for remap in remaps} == expected


def test_the_experiment_launch_file_is_a_valid_command(capsys):
    launch = ElementTree.parse(ROOT / "launch" / "experiment_launch.xml").getroot()
    program, *arguments = re.sub(r"\$\(var (\w+)\)", r"missing_\1", launch.find("executable").get("cmd")).split()
    assert (program, main(arguments)) == ("gait", 2)
    assert "missing_spec" in capsys.readouterr().err
