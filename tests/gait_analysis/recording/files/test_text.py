import gzip

import pytest

from gait_analysis.errors import BadInput
from gait_analysis.progress import watching_progress
from gait_analysis.recording.files.text import MB, read_text, text_blocks

TEXT = "Zeit;Größe (µT);€\n1;2;3\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_any_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end, pack):
    (tmp_path / "a").write_bytes(pack(TEXT.replace("\n", line_end).encode(encoding)))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize("text", ["t;a\n0;−1\n", "t,a\n" + "0,−1.5\n" * 5, "t,a\n" + "0,1\n" * MB + "0,−1\n"], ids=len)
def test_a_minus_sign_alone_shows_utf_8(tmp_path, text):
    (tmp_path / "a").write_bytes(text.encode())
    assert read_text(tmp_path / "a") == text


def test_blocks_are_whole_lines_across_gzip_members(tmp_path):
    half = "µ,12345\r\n" * 500_000
    (tmp_path / "a").write_bytes(2 * gzip.compress(half.encode(), 1))
    shares = []
    with watching_progress(lambda task, share: shares.append(share)):
        blocks = list(text_blocks(tmp_path / "a", 20 * MB))
    assert shares[-1] == 1
    assert len(blocks) > 2 and all(block.endswith("\n") for block in blocks)
    assert "".join(blocks) == "µ,12345\n" * 1_000_000


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"%PDF-1.4", "PDF"),
        (bytes(range(256)), "binary"),
        (gzip.compress(TEXT.encode())[:-9], "cut short"),
        (b"1\n" * 2 * MB, "larger than the limit of 3 MB"),
        (gzip.compress(b"1\n" * 2 * MB), "unpacks to more than the limit of 3 MB"),
        (b"1" * 2 * MB, "line longer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(BadInput, match=cause):
        list(text_blocks(tmp_path / "a", 3 * MB))
