import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import open_table


@pytest.fixture(scope="module")
def table_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / "a.csv"

    def opened(text, **options):
        path.write_text(text, encoding="utf-8")
        return open_table(path, **options)

    return opened


@given(
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|.", ", .", ",\t."]),
    title=st.sampled_from(["", "Walk 3, indoors; fast\n\n", "# 2024\n", "rate,100\n2024\n", "sep=;\n"]),
    quote=st.sampled_from(["", '"']),
    gap=st.sampled_from(["", "\n", "# pause\n"]),
    end=st.sampled_from(["", "\n", "\n\n", "\nEnd\n"]),
    rows=st.integers(4, 50),
)
def test_any_way_of_writing_gives_the_same_numbers(table_of, style, title, quote, gap, end, rows):
    values = np.random.default_rng(rows).normal(size=(rows, 4)).round(4)
    cells = [["t", "a", "b", "c"], *([f"{value:.4f}".replace(".", style[-1]) for value in row] for row in values)]
    lines = [style[:-1].join(quote + cell + quote for cell in row) for row in cells]
    lines[2] = gap + lines[2]
    if quote and "\t" in style[1:]:
        lines = [line.replace("\t", " ") for line in lines]
    table = table_of(title + "\n".join(lines) + end)
    assert table.names == ("t", "a", "b", "c")
    np.testing.assert_allclose(table.numbers(), values)


def test_words_units_and_missing_cells(table_of):
    table = table_of("Who;Group;Speed;Mass\n;;m/s;kg\nA;old, frail;1,2;\n;;;\nNA;young;n/a;1.070,5\nC;young;0,9;80\n")
    assert table.layout.units == ("", "", "m/s", "kg")
    values, words = table.read([table.column("SPEED"), 3], [0, 1])
    np.testing.assert_equal(values, [[1.2, np.nan], [np.nan, 1070.5], [0.9, 80]])
    assert words == [["A", "NA", "C"], ["old, frail", "young", "young"]]


def test_a_format_may_fix_where_ragged_data_start(table_of):
    table = table_of("1\t2\t3\nFrame\tTime\tHeel\n\n1\t0.0\n2\t0.1\t5\n3\t0.2\t6\n", data_line=4)
    np.testing.assert_equal(table.numbers(), [[1, 0, np.nan], [2, 0.1, 5], [3, 0.2, 6]])


def test_thousands_are_told_from_decimals_by_the_other_cells(table_of):
    assert table_of("t;a\n990;0,5\n1.000;1,250\n1.010;2,5\n").numbers().tolist() == [
        [990, 0.5],
        [1000, 1.25],
        [1010, 2.5],
    ]


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        ("1,oops,3\n", "line 2002, column b: 'oops' is not a number"),
        ("1,2,3,4\n", "line 2002: 4 values, but 3 columns"),
        ("1,2", "cut short in line 2002"),
    ],
)
def test_a_bad_row_is_named(table_of, ending, cause):
    with pytest.raises(BadInput, match=cause):
        table_of("a,b,c\n" + "1,2,3\n" * 2000 + ending).numbers()


def test_too_many_columns_are_refused(table_of):
    with pytest.raises(BadInput, match="limit of 4000 columns"):
        table_of(("1," * 5000 + "\n") * 3)


def test_commas_for_both_jobs_are_refused(table_of):
    with pytest.raises(BadInput, match="semicolons"):
        table_of("a,b,c\n" + "1,5,2,5,3,5\n" * 9)


def test_a_workbook_reads_like_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Data")
    for row in (["Title"], [], ["t", "force"], [0, 1.234], [0.5, None], [1, 3]):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    table = open_table(tmp_path / "a.xlsx")
    assert table.names == ("t", "force")
    np.testing.assert_equal(table.numbers(), [[0, 1.234], [0.5, np.nan], [1, 3]])


@given(st.text('01.,;\t\n\n "-e#a:', max_size=120))
def test_any_text_gives_numbers_or_a_message(table_of, text):
    try:
        table = table_of(text)
        assert table.numbers().shape[1] == len(table.names)
    except BadInput as error:
        assert "a.csv" in str(error)


def test_a_header_longer_than_the_rows_needs_no_slow_parsing(tmp_path, monkeypatch):
    (path := tmp_path / "table.tsv").write_text("a\tb\tc\t\n" + "1.5\t2\n" * 40)
    table = open_table(path)
    monkeypatch.delattr(type(table), "_number")
    np.testing.assert_array_equal(table.numbers(), [[1.5, 2, np.nan, np.nan]] * 40)
