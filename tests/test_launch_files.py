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
from gait_suite.graph.launching import ARGUMENTS, launched_nodes
from gait_suite.graph.parameters import read_parameters
from gait_suite.graph.specs import NodeSpec

ROOT = Path(__file__).parents[1]
NODES = sorted(path.name for path in (ROOT / "scripts").iterdir())


def module_of(node):
    return re.search(r"from (\S+) import main", (ROOT / "scripts" / node).read_text())[1]


def settings_of(node):
    module = importlib.import_module(module_of(node))
    own = (one for one in vars(module).values() if isinstance(one, type) and one.__module__ == module.__name__)
    (node_class,) = (one for one in own if issubclass(one, GaitNode))
    return typing.get_args(node_class.__orig_bases__[0])[0]()


def arguments_of(graph):
    """The `arg` elements of a graph's launch file and of the one that it includes, by name. The outer one counts."""
    roots = [ElementTree.parse(ROOT / "launch" / f"{name}_launch.xml").getroot() for name in ("analysis", graph)]
    return {arg.get("name"): arg for root in roots for arg in root.findall("arg")}


@pytest.mark.parametrize("node", NODES)
def test_an_executable_starts_its_module(node):
    assert os.access(ROOT / "scripts" / node, os.X_OK)
    assert NodeSpec(node).module == module_of(node)
    assert callable(importlib.import_module(module_of(node)).main)


@pytest.mark.parametrize("node", NODES)
def test_a_parameter_file_lists_every_parameter_with_its_default(node):
    file, defaults = ROOT / "config" / f"{node}.yaml", settings_of(node)
    # A more specific key than /** would silently win over the launch arguments.
    assert list(yaml.safe_load(file.read_text())) == ["/**"]
    assert set(read_parameters(file)) == set(rules(defaults))
    assert dataclasses.asdict(updated(defaults, read_parameters(file))) == dataclasses.asdict(defaults)
    assert all(rule.description for rule in rules(defaults).values())


@pytest.mark.parametrize("graph", ARGUMENTS)
def test_each_launch_argument_sets_real_parameters_and_only_if_given(graph):
    declared = arguments_of(graph)
    switches = {"rviz", "record", "config", "namespace", "use_sim_time", "controller", "source"}
    topics = {"encoders", *PLACEMENTS}
    assert set(declared) - switches - topics == set(ARGUMENTS[graph]) - switches
    for argument, targets in ARGUMENTS[graph].items():
        assert not declared[argument].get("default")
        assert all(name in rules(settings_of(node)) for node, name in (target.split(".") for target in targets))


@pytest.mark.parametrize("graph", ARGUMENTS)
def test_the_default_that_an_argument_describes_is_what_the_nodes_get(graph):
    declared = arguments_of(graph)
    launched = launched_nodes(graph, {name: arg.get("default", "") for name, arg in declared.items()})
    settings = {
        spec.name: updated(settings_of(spec.name), {k: v for k, v in spec.parameters.items() if k != "use_sim_time"})
        for spec in launched
    }
    checked = 0
    for argument, targets in ARGUMENTS[graph].items():
        described = re.search(r"\(([\w.]+)\)$", declared[argument].get("description"))
        for node, name in (target.split(".") for target in targets):
            if described and node in settings and argument != "placements":
                assert str(getattr(settings[node], name)).lower() == described[1]
                checked += 1
    assert checked > 4


@pytest.mark.parametrize("file", sorted((ROOT / "launch").glob("*.xml")), ids=lambda file: file.name)
def test_a_launch_file_has_only_what_humble_parses_and_prints_in_ascii(file):
    known = {
        "launch": set(),
        "group": set(),
        "arg": {"name", "default", "description"},
        "let": {"name", "value"},
        "include": {"file"},
        "set_remap": {"from", "to"},
    }
    assert file.read_bytes().isascii()
    for element in ElementTree.parse(file).iter():
        assert set(element.attrib) <= known[element.tag]
        if element.tag == "include":
            assert (file.parent / element.get("file").removeprefix("$(dirname)/")).is_file()


@pytest.mark.parametrize(("graph", "more"), [("live", {}), ("controller", {"device/joint_states": "$(var encoders)"})])
def test_every_placement_can_be_remapped(graph, more):
    remaps = ElementTree.parse(ROOT / "launch" / f"{graph}_launch.xml").iter("set_remap")
    expected = {imu_topic(placement): f"$(var {placement})" for placement in PLACEMENTS} | more
    assert {remap.get("from"): remap.get("to") for remap in remaps} == expected
