"""No command removes or overwrites a file that it cannot prove it wrote."""

import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_analysis.errors import BadInput
from gait_suite.cli import main
from gait_suite.results import result_folder, write_summary

NAMES = st.sampled_from(["a", "b", "a/a", "a/b", "a/b/c", "b/a", "b/b/a"])
RESULTS = st.tuples(st.just("run"), st.sets(NAMES, max_size=4), st.booleans())
USERS = st.tuples(
    st.sampled_from(["write", "claim", "link", "folder", "delete"]),
    NAMES | st.sampled_from(["summary.json", "a/summary.json", ".out.partial-notes_01/mine", "notes", "a/notes"]),
    st.none(),
)


def tree(folder):
    """What each file holds and each link points at; None for an empty folder."""
    found = {}
    for parent, folders, files in os.walk(folder):
        for path in (Path(parent, name) for name in (*folders, *files)):
            if path.is_symlink() or path.is_file() or not any(path.iterdir()):
                found[path] = path.readlink() if path.is_symlink() else path.read_bytes() if path.is_file() else None
    return found


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def run(out, names, nested, text):
    """Write a result, and return its files. With `nested`, the folder `a` is a result of its own."""
    names = [name for name in names if not any(other.startswith(name + "/") for other in names)]
    with result_folder(out) as folder:
        for name in names:
            put(folder / name, text)
        if nested and (folder / "a").is_dir():
            write_summary(folder / "a", {})
        write_summary(folder, {"command": "analyze", "warnings": []})
        return {out / path.relative_to(folder): content for path, content in tree(folder).items()}


def act_as_user(action, path, root, text):
    if action == "delete":
        return path.unlink()
    path.parent.mkdir(parents=True, exist_ok=True)
    if action == "folder":
        return path.mkdir()
    if action == "link":
        return path.symlink_to(root / "elsewhere")
    return path.write_text(json.dumps({"files": ["a", "b", "notes"], "by": text}) if action == "claim" else text)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.lists(RESULTS | USERS, min_size=3, max_size=8))
def test_whatever_users_do_in_a_result_folder_they_lose_nothing(actions):
    with tempfile.TemporaryDirectory() as scratch:
        root, ours, touched = Path(scratch).resolve(), {}, False
        put(root / "elsewhere" / "a", "mine")
        for number, (action, what, nested) in enumerate(actions):
            before = tree(root)
            if action != "run":
                try:
                    act_as_user(action, root / "out" / what, root, f"mine {number}")
                    touched = True
                except OSError:
                    pass
                continue
            theirs = {path: content for path, content in before.items() if content and ours.get(path) != content}
            try:
                new = run(root / "out", what, nested, f"result {number}")
            except BadInput:
                assert touched
                assert tree(root).items() - {(root / "out", None)} == before.items() - {(root / "out", None)}
                continue
            after = {path: content for path, content in tree(root).items() if content}
            assert after.items() >= (theirs | new).items() and not theirs.keys() & new.keys()
            assert touched or after == theirs | new
            ours = new


def test_notes_in_a_recordings_folder_outlive_the_recording_in_the_result(tmp_path):
    run(tmp_path, ["a/a", "b/a"], True, "old")
    put(tmp_path / "a" / "notes", "mine")
    run(tmp_path, ["b/b/a"], True, "new")
    assert {str(path.relative_to(tmp_path)) for path in tree(tmp_path)} == {"a/notes", "b/b/a", "summary.json"}


@pytest.mark.parametrize("name", ["a/b", "summary.json"])
def test_an_edited_file_is_named_before_any_work_is_done(tmp_path, name):
    run(tmp_path, ["a/b"], False, "old")
    (tmp_path / name).write_text((tmp_path / name).read_text().replace("old", "odd").replace("analyze", "mine"))
    with pytest.raises(BadInput, match=f"holds {name}, changed since"), result_folder(tmp_path):
        pytest.fail("the work began")


def test_a_copied_result_is_still_ours(tmp_path):
    run(tmp_path / "out", ["a/b"], True, "old")
    shutil.copytree(tmp_path / "out", tmp_path / "copy", copy_function=shutil.copyfile)
    assert run(tmp_path / "copy", ["b"], False, "new") == tree(tmp_path / "copy")


def first_release_summary(folder, command):
    files = sorted(path.name for path in folder.iterdir())
    put(folder / "summary.json", json.dumps({"format_version": 1, "command": command, "warnings": [], "files": files}))


@pytest.fixture(params=["analyze", "demo"])
def first_release(request, tmp_path):
    """A result as release 0.1.0 wrote it, without checksums, and the names of its files in folders."""
    if request.param == "demo":
        put(tmp_path / "bag/metadata.yaml", "rosbag2_bagfile_information: {relative_file_paths: [bag_0.mcap]}")
    names = ["bag/bag_0.mcap", "logs/recorder.log"] if request.param == "demo" else ["a/events.csv", "b/events.csv"]
    for name in names:
        put(tmp_path / name, "old")
        if request.param == "analyze":
            first_release_summary((tmp_path / name).parent, "analyze")
    first_release_summary(tmp_path, request.param)
    return names


def test_a_result_of_the_first_release_is_replaced_round_the_users_files(tmp_path, first_release):
    notes = {(tmp_path / name).with_name("notes.log"): b"mine" for name in first_release}
    for path, content in notes.items():
        path.write_bytes(content)
    assert run(tmp_path, first_release, True, "new") | notes == tree(tmp_path)


def test_a_file_of_the_first_release_that_was_edited_later_is_kept(tmp_path, first_release):
    edited = tmp_path / first_release[0]
    os.utime(edited, (0, edited.stat().st_mtime + 3600))
    with pytest.raises(BadInput, match="changed since"):
        run(tmp_path, first_release, True, "new")


def test_a_data_set_overwrites_only_its_own_index(tmp_path, capsys, forked_workers):
    put(tmp_path / "spec.yaml", "format_version: 1\nplacements: [waist]\nwalk: {duration_s: 1}\n")
    out = tmp_path / "out"
    command = ["dataset", str(tmp_path / "spec.yaml"), "--workers", "1", "--no-report", "--out", str(out)]
    put(out / "cases" / ".partial" / "mine", "mine")
    put(out / "index.csv", "case,score\n1,2\n")
    assert main(command) == 2 and "index.csv" in capsys.readouterr().err
    (out / "index.csv").unlink()
    assert main(command) == main(command) == 0
    (out / "cases" / ".index.sha256").unlink()
    assert main(command) == 0
    edited = (out / "index.csv").read_text() + "my,row\n"
    put(out / "index.csv", edited)
    assert main(command) == 2
    assert (out / "index.csv").read_text() == edited
    assert (out / "cases" / ".partial" / "mine").exists()
