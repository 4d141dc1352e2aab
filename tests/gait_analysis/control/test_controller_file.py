import pytest

from gait_analysis.control.controller_file import ControllerFile
from gait_analysis.errors import BadInput


def answer(folder, head, body, time_limit_s=30):
    (folder / "mine.py").write_text(f"{head}\nclass Controller:\n    def __call__(self):\n        {body}\n")
    return ControllerFile.read(folder / "mine.py").run(lambda module, call: call(module.Controller()), time_limit_s)


@pytest.mark.parametrize(
    ("head", "body", "named"),
    [
        ("import sys", "sys.exit()", r"mine.py, line 4: it called exit\(\)"),
        ("raise SystemExit(0)", "pass", r"mine.py, line 1: it called exit\(0\)"),
        ("", "raise KeyboardInterrupt", "line 4: KeyboardInterrupt"),
        ("import time", "time.sleep(5)", "line 4: no answer within the time limit of 0.5 s"),
        ("import time", "while True: time.sleep(0)", "line 4: no answer"),
    ],
)
def test_an_exit_and_a_hang_are_errors_with_their_line(tmp_path, head, body, named):
    with pytest.raises(BadInput, match=named):
        answer(tmp_path, head, body, 0.5 if "time" in head else 30)


def test_a_module_beside_it_is_imported_afresh_for_each_run_and_blamed_by_its_own_line(tmp_path):
    for gain in (1, 22):
        (tmp_path / "gains.py").write_text(f"K = {gain}\ndef bad():\n    1 / 0\n")
        assert answer(tmp_path, "import gains", "return gains.K") == gain
    with pytest.raises(BadInput, match=r"gains\.py, line 3: ZeroDivisionError"):
        answer(tmp_path, "", "import gains; gains.bad()")
