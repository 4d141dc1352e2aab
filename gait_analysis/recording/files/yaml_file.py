"""Reads a user's YAML file, within limits."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

import yaml

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.text import read_text

LARGEST_BYTES = 2**20
DEEPEST_NESTING = 20
MOST_VALUES = 50_000


class _Loader(yaml.SafeLoader):
    """Refuses what would be misread silently or take unbounded work: repeated keys, aliases, depth and length."""

    # Only an empty value is told by its form. YAML 1.1 would read 050 as 40, 1.10 as 1.1, 1:30 as 90 and off as false.
    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }
    _depth = _values = 0

    def compose_node(self, parent: yaml.Node | None, index: yaml.Node | int | None) -> yaml.Node:
        mark = self.peek_event().start_mark
        if self.check_event(yaml.AliasEvent):
            raise yaml.MarkedYAMLError(problem="aliases (*name) are not read; write the value out", problem_mark=mark)
        if self._depth >= DEEPEST_NESTING:
            raise yaml.MarkedYAMLError(problem=f"nested deeper than {DEEPEST_NESTING} levels", problem_mark=mark)
        if self._values >= MOST_VALUES:
            raise yaml.MarkedYAMLError(problem=f"more than {MOST_VALUES:,} names and values", problem_mark=mark)
        self._values += 1
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, object]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} stands twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
            if key.tag.endswith(":null"):
                key.tag = self.DEFAULT_SCALAR_TAG
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> Any:
    """The file's content as lists, mappings, None and text as it was typed. `schema.checked` makes the numbers.

    Raises:
        BadInput: The file is not YAML, or is past a limit. The message names the line.
    """
    text = read_text(path, LARGEST_BYTES)
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise BadInput(f"{path}{line}: {error.problem}") from error
    except (yaml.YAMLError, ValueError, TypeError, AttributeError, LookupError) as error:
        raise BadInput(f"{path} is not YAML: {error}") from error
