import pytest

from gait_analysis.errors import BadInput
from gait_suite.study.observations import read_observations

TABLE = "subject,shoe,comfort\nAndré,flat,6.1\nAndré,rocker,7.0\nb,flat,5.2\nb,rocker,6.6\n"


def read(tmp_path, text):
    (file := tmp_path / "walks.csv").write_text(text, encoding="utf-8")
    rows, factors, _ = read_observations(file, "comfort", [], analyze=None)
    return rows.to_numpy().tolist(), factors


@pytest.mark.parametrize(
    "text", [TABLE.replace("\n", ",\n"), TABLE.replace("é", "e\u0301", 1)], ids=["trailing comma", "split accent"]
)
def test_a_table_saved_otherwise_reads_the_same(tmp_path, text):
    assert read(tmp_path, text) == read(tmp_path, TABLE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("b,flat", "b,Flat"), "row 3 of the data spells the shoe 'flat' as 'Flat'"),
        (TABLE.replace("7.0", "1e308"), "row 2 of the data has a comfort"),
        (TABLE + "b,flat,5\n" * 100_000, "more than the 100000 rows"),
    ],
    ids=["letter case", "overflow", "length"],
)
def test_a_faulty_table_is_named(tmp_path, text, cause):
    with pytest.raises(BadInput, match=cause):
        read(tmp_path, text)
