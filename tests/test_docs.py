"""The manual's examples run as written, and its links lead somewhere.

Blocks marked `bash` or `python` are run in their order, one folder for each page. Blocks marked `sh` need the reader's
own files or installation: their `gait` commands are only parsed.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from gait_suite.cli import _parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, code) for language, code in found if language in languages]


def needs_ros(page):
    return any(re.search(r"gait (demo|experiment)|rclpy", code) for _, code in blocks(page, "bash", "python"))


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=[pytest.mark.ros] * needs_ros(page))
        for page in PAGES
        if blocks(page, "bash", "python")
    ],
)
def test_examples_run(page, tmp_path, request):
    if needs_ros(page):
        request.getfixturevalue("graph")
    for name in ("config", "examples", "urdf"):
        (tmp_path / name).symlink_to(ROOT / name)
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, code in blocks(page, "bash", "python"):
        if "GAIT_DATA" in code:
            environment["GAIT_DATA"] = str(request.getfixturevalue("gait_data"))
        command = ["bash", "-ec", code] if language == "bash" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_commands_parse_and_links_resolve(page):
    for _, code in blocks(page, "sh"):
        for line in re.findall(r"^gait (.*?)[ &]*$", code.replace("\\\n", ""), re.MULTILINE):
            arguments = shlex.split(line, comments=True)
            assert _parser(arguments[0]).parse_args(arguments).run
    links = re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
