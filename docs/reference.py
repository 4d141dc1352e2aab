"""A hook for MkDocs: fills `reference.md` with each command's flags and each node's parameters, from the source."""

import ast
import contextlib
import dataclasses
import importlib
import io
import itertools
import sys
import typing
from pathlib import Path

ROOT = Path(__file__).parents[1]
# The commands whose flags depend on a second word.
ACTIONS = {"emg": ("synergies", "train", "predict")}


def on_page_markdown(markdown, page, **_):
    """Append the generated sections to the reference's page."""
    if page.file.src_uri != "reference.md":
        return markdown
    sys.path.insert(0, str(ROOT))
    return "\n\n".join([markdown, *_flags(), *_parameters()])


def _flags():
    from gait_suite.cli import STEPS, _parser

    for name in itertools.chain(*STEPS.values()):
        for words in [[name, action] for action in ACTIONS.get(name, ())] or [[name]]:
            with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
                _parser(name).parse_args([*words, "--help"])
            yield f"## `gait {' '.join(words)}`\n\n```text\n{printed.getvalue()}```"


def _parameters():
    from gait_analysis.nodes.base import GaitNode
    from gait_analysis.nodes.settings import rules

    for script in sorted((ROOT / "scripts").iterdir()):
        # A node's script is one import of the `main` of its module.
        imported = next(line for line in ast.parse(script.read_text()).body if isinstance(line, ast.ImportFrom))
        module = importlib.import_module(imported.module)
        for node in vars(module).values():
            if isinstance(node, type) and issubclass(node, GaitNode) and node.__module__ == module.__name__:
                (settings,) = typing.get_args(node.__orig_bases__[0])
                defaults = {field.name: field.default for field in dataclasses.fields(settings)}
                rows = "".join(
                    f"| `{name}` | `{defaults[name]!r}` | {rule.description} | {rule.constraints} |\n"
                    for name, rule in rules(settings).items()
                )
                yield f"## The `{script.name}` node"
                yield f"| Parameter | Default | Meaning | Values |\n| --- | --- | --- | --- |\n{rows}"
