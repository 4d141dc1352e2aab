import shutil
from pathlib import Path

import pytest

from gait_analysis.errors import NotReached
from gait_sim.body import Body
from gait_sim.predict import Request, cache, predict

REQUEST = Request(Body(), 1.2)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GAIT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def was_solved(prediction):
    return prediction.setup_s > 0


def test_only_an_equal_request_to_the_same_source_is_remembered(folder, monkeypatch):
    first, again = predict(REQUEST), predict(Request(Body(), 1.2))
    assert was_solved(first) and not was_solved(again)
    assert again.plan.to_json() == first.plan.to_json()
    assert was_solved(predict(Request(Body(), 1.2 + 1e-12)))

    for entry in folder.iterdir():
        entry.write_bytes(entry.read_bytes()[:1000])
    assert was_solved(predict(REQUEST))
    monkeypatch.setattr(cache, "_SOURCE", b"another release")
    assert was_solved(predict(REQUEST))


@pytest.mark.parametrize("changed", ["gait_sim/body/foot.py", "gait_analysis/core/cycle_table.json"])
def test_code_and_data_of_both_packages_count_as_source(tmp_path, monkeypatch, changed):
    (tmp_path / changed).parent.mkdir(parents=True)
    shutil.copy(Path(cache.__file__).parents[2] / changed, tmp_path / changed)
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "gait_sim/predict/cache.py"))
    before = cache._source_digest()
    assert cache._source_digest() == before
    (tmp_path / changed).write_text("changed")
    assert cache._source_digest() != before


def test_a_failure_is_remembered_where_the_folder_can_be_written(folder):
    calls = []

    @cache.cached_on_disk
    def fail(request):
        calls.append(request)
        raise NotReached("no gait")

    folder.write_text("a file is in the way")
    for expected_calls in (1, 2, 2):
        with pytest.raises(NotReached, match="no gait"):
            fail(REQUEST)
        assert len(calls) == expected_calls
        if folder.is_file():
            folder.unlink()
