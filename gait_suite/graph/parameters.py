"""Reads ROS parameter files, and writes parameters for a node's command line."""

import contextlib
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path

import yaml

from gait_analysis.errors import BadInput

Parameters = Mapping[str, object]
_SECTION = "ros__parameters"
# A larger file is refused before it is parsed.
_LARGEST_BYTES = 2**20
_BOOLEANS = dict.fromkeys(("true", "yes", "y", "on"), True) | dict.fromkeys(("false", "no", "n", "off"), False)


def read_parameters(file: Path, namespace: str = "") -> dict[str, object]:
    """The values that `<node>.yaml` holds for that node.

    Args:
        file: A ROS parameter file, named after its node.
        namespace: The node's. A section under the node's bare name counts in every namespace.

    Returns:
        The values of all sections that name the node, those with wildcards first.

    Raises:
        BadInput: The file is no parameter file, or has no section for the node.
    """
    names = (f"/{file.stem}", "/".join(("", *filter(None, namespace.split("/")), file.stem)))
    try:
        if file.stat().st_size > _LARGEST_BYTES:
            raise BadInput(f"{file} is too large for a parameter file")
        root = yaml.compose(file.read_bytes(), yaml.SafeLoader)
        sections = sorted(_sections(root, "", set()), key=lambda section: ("*" not in section[0], len(section[0])))
        # Another node's section may hold nested parameters, which ours never have.
        own = [
            {str(parameter.value): _value(value) for parameter, value in section.value}
            for key, section in sections
            if any(fnmatchcase(name, key.replace("/**/", "*/")) for name in names)
        ]
    except (OSError, yaml.YAMLError, RecursionError) as error:
        raise BadInput(f"{file} is not a parameter file: {' '.join(str(error).split())}") from error
    if not own:
        raise BadInput(f"{file} has no {_SECTION} under /** or {file.stem}")
    return {name: value for values in own for name, value in values.items()}


def parse_value(text: str) -> object:
    """A boolean, number, text or list of these, from the way that it is typed on a command line."""
    with contextlib.suppress(yaml.YAMLError, RecursionError):
        if node := yaml.compose(text, yaml.SafeLoader):
            return _value(node)
    return text


def parameter_arguments(parameters: Parameters) -> list[str]:
    """The words after `--ros-args` that set `parameters`."""
    return [word for name, value in parameters.items() for word in ("-p", f"{name}:={_as_yaml(value)}")]


def _sections(node: yaml.Node | None, key: str, seen: set[int]) -> Iterator[tuple[str, yaml.MappingNode]]:
    """Each `ros__parameters` with its node's full name, which may be spread over nested keys."""
    if not isinstance(node, yaml.MappingNode):
        return
    if id(node) in seen:
        raise yaml.YAMLError("ROS reads no aliases (*name)")
    seen.add(id(node))
    for name, inner in node.value:
        if name.value != _SECTION:
            yield from _sections(inner, f"{key}/{str(name.value).strip('/')}", seen)
        elif isinstance(inner, yaml.MappingNode):
            yield key, inner


def _value(node: yaml.Node) -> object:
    if isinstance(node, yaml.SequenceNode):
        return [_scalar(item) for item in node.value]
    return _scalar(node)


def _scalar(node: yaml.Node) -> object:
    """Typed as ROS types it. PyYAML would take 1e-3 for text, and 2024-05-01 for a date."""
    if not isinstance(node, yaml.ScalarNode):
        raise yaml.YAMLError(f"line {node.start_mark.line + 1} holds neither a single value nor a list of them")
    if node.style:
        return node.value
    for kind in (int, float):
        if "_" not in node.value:
            with contextlib.suppress(ValueError):
                return kind(node.value)
    return _BOOLEANS.get(node.value.lower(), node.value)


def _as_yaml(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if isinstance(value, str | Path):
        return yaml.safe_dump(str(value), default_style='"', width=1e9, allow_unicode=True).strip()
    return str(value).lower()
