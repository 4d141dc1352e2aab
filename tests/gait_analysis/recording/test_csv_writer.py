import pandas as pd

from gait_analysis.recording.csv_writer import write_csv


def test_text_cannot_become_a_formula_and_unknown_values_stay_empty(tmp_path):
    table = pd.DataFrame({"=name": ["=1+1", "left", None], "value": [-1.5, float("nan"), 1 / 3]})
    write_csv(tmp_path / "table.csv", table)
    assert (tmp_path / "table.csv").read_text() == "'=name,value\n'=1+1,-1.5\nleft,\n,0.333333\n"
