import importlib
import subprocess
import sys

import pytest
from numba.core import caching

LOOP = """
from gait_analysis.core.compiled import kernel
from loops.algebra import scaled

@kernel
def run(x):
    return scaled(x)
"""
ALGEBRA = """
from gait_analysis.core.compiled import inner
from loops.constants import FACTOR

@inner
def scaled(x):
    return FACTOR * x
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a compiled loop as a new process would, with a constant that is two files away from it."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "loops").mkdir()
    (tmp_path / "loops" / "loop.py").write_text(LOOP)
    (tmp_path / "loops" / "algebra.py").write_text(ALGEBRA)

    def load(factor):
        (tmp_path / "loops" / "constants.py").write_text(f"FACTOR = {factor}")
        for name in [name for name in sys.modules if name.partition(".")[0] == "loops"]:
            del sys.modules[name]
        importlib.invalidate_caches()
        importlib.import_module("gait_analysis.core.compiled")._checksum.cache_clear()
        return importlib.import_module("loops.loop").run

    return load


def test_the_cache_is_used_until_an_imported_file_changes(load):
    assert load(2)(1.0) == 2
    again = load(2)
    assert (again(1.0), len(again.stats.cache_hits)) == (2, 1)
    assert load(3)(1.0) == 3


def test_only_the_run_that_compiles_says_so_and_only_once(load, tmp_path):
    load(2)
    command = [sys.executable, "-c", "from loops.loop import run; run(1.0); run(1)"]
    said = [subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr for _ in range(2)]
    assert [text.count("Compiling") for text in said] == [1, 0]


def test_it_runs_where_no_cache_can_be_written(load, monkeypatch):
    def refuse(_):
        raise PermissionError

    # File permissions do not stop root, as which CI may run.
    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    run = load(2)
    assert (run(1.0), run.stats.cache_path) == (2, None)
