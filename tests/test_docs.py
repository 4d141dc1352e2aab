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

from gait_suite.cli import _parser, main
from gait_suite.control.trial import Outcome

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# These go on from each other, and so share a test.
STORY = [ROOT / f"docs/tutorials/{name}.md" for name in ("measure", "fit", "python")]
# With this function in place of the program, bash expands each command's variables and patterns, and prints it.
PRINTING_GAIT = 'gait() { echo "${@@Q}"; }\n'

pytestmark = pytest.mark.usefixtures("forked_workers")


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, code) for language, code in found if language in languages]


def needs_ros(code):
    return bool(re.search(r"gait (demo|experiment)|rclpy", code))


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=[pytest.mark.ros] * needs_ros(str(blocks(page, "bash", "python"))))
        for page in PAGES
        if blocks(page, "bash", "python") and page not in STORY
    ],
)
def test_examples_run(page, tmp_path, request):
    run(blocks(page, "bash", "python"), tmp_path, request)


def test_the_story_runs_from_her_walk_to_her_controller(tmp_path, request, monkeypatch):
    """Only the bench's walks are left out, for their time: a closed form stands in, with its least cost at 0.48."""
    measure, fit, python = STORY
    run([*blocks(measure, "bash"), *blocks(fit, "bash")], tmp_path, request)

    def walk(trial):
        assert trial.course.flights[0][1:] == (8, 0.17) and trial.body.habit
        cost = 0.9 + (trial.settings.get("at", 0.5) - 0.48) ** 2 if trial.body.device else 1.0
        return Outcome({"metabolic_w_kg": cost, "fell_at_s": None, "fell_in": None}, None)

    monkeypatch.setattr("gait_suite.control.tuner.run_trial", walk)
    ((_, code),), names = blocks(python, "python"), {}
    exec(code, names)

    public = re.findall(r"^::: (.*)", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.MULTILINE)
    for module, imported in re.findall(r"^from (gait\S+) import (.*)", code, re.MULTILINE):
        assert module in public and set(imported.split(", ")) <= set(sys.modules[module].__all__)
    assert names["analysis"].summary["tsi"] == pytest.approx(0.47, abs=0.01)
    assert dict(names["her"].weak) == {"left_plantarflexors": 0.7, "right_plantarflexors": 0.7}
    assert names["references"].summary["speed_m_s"] == pytest.approx(1.0, abs=0.07)
    assert names["tuning"].best["at"] == pytest.approx(0.48, abs=0.03)
    assert set(names["runner"].supervisor.limits) == {"left_ankle_dorsiflexion", "right_ankle_dorsiflexion"}


def run(examples, tmp_path, request):
    """Only a block that needs ROS starts `gait` as a user does. The others run in this process, to save the imports."""
    monkeypatch = request.getfixturevalue("monkeypatch")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for name in ("config", "examples", "urdf"):
        (tmp_path / name).symlink_to(ROOT / name)
    for language, code in examples:
        if "GAIT_DATA" in code:
            monkeypatch.setenv("GAIT_DATA", str(request.getfixturevalue("gait_data")))
        if language == "python":
            exec(code, {"__name__": "__main__"})
        elif needs_ros(code):
            request.getfixturevalue("graph")
            subprocess.run(["bash", "-ec", code], check=True)
        else:
            done = subprocess.run(["bash", "-ec", PRINTING_GAIT + code], check=True, stdout=subprocess.PIPE, text=True)
            commands = done.stdout.splitlines()
            assert len(commands) == len(re.findall(r"^gait ", code, re.MULTILINE))
            for command in commands:
                assert main(shlex.split(command)) == 0, command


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
