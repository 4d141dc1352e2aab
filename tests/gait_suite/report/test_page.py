import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from gait_suite.report.page import Headline, ReportTable, Section, write_page
from gait_suite.report.style import add_legend, new_figure

NAME = '<script>alert("$\\x$")</script> & ü'


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.addresses = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_users_text_stays_text_and_the_page_needs_no_network(tmp_path):
    figure, axes = new_figure()
    axes[0].plot([0, 1], label=NAME)
    add_legend(figure)
    table = ReportTable([NAME], [[NAME]], links=["javascript:alert(1)"])
    write_page(tmp_path / "page.html", NAME, [Headline(NAME, NAME)], [NAME], [Section(NAME, NAME, figure, table)])
    page = Parsed(tmp_path / "page.html")
    assert "script" not in page.tags
    assert page.texts.count(NAME) == 9
    assert [address[:2] for address in page.addresses] == ["da", "./"]


def test_a_sentence_in_a_table_may_wrap_and_an_interval_may_not(tmp_path):
    sentence = "noise without bursts, as from a loose electrode"
    table = ReportTable(["", "", ""], [["soleus", sentence, "-0.46 to 0.07"]])
    write_page(tmp_path / "page.html", "", [], [], [Section("", table=table)])
    assert re.findall('<td class="sentence">(.*?)</td>', (tmp_path / "page.html").read_text()) == [sentence]


def test_an_unknown_value_is_a_dash_without_a_unit():
    for unknown in (None, float("nan")):
        assert (Headline("Speed", unknown, "m/s").text, Headline("Speed", unknown, "m/s").shown_unit) == ("–", "")
    assert [Headline("", value).text for value in (12, 1.234, -0.001)] == ["12", "1.23", "0.00"]


def drawn(tmp_path, labels, ticks=()):
    figure, (axis,) = new_figure()
    axis.plot([0, 1])
    axis.set_xticks(range(len(ticks)), ticks)
    for label in labels:
        axis.plot([1, 0], label=label)
    add_legend(figure)
    write_page(tmp_path / "page.html", "", [], [], [Section("", figure=figure)])
    kind, data = re.search(r"data:image/(\S+);base64,([^\"]+)", (tmp_path / "page.html").read_text()).groups()
    return figure, kind, base64.b64decode(data)


def test_a_label_with_a_leading_underscore_stays_in_the_legend(tmp_path):
    figure, kind, _ = drawn(tmp_path, ["_before", "après"])
    assert [text.get_text().strip("\u200b") for text in figure.legends[0].get_texts()] == ["_before", "après"]
    assert kind == "png"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("labels", "ticks"), [(["歩行 <b>", "مشي\x01"], []), ([], ["चाल"])])
def test_other_scripts_are_left_to_the_browser_as_text(tmp_path, labels, ticks):
    _, kind, picture = drawn(tmp_path, labels, ticks)
    texts = "".join(ElementTree.fromstring(picture).itertext())
    assert kind == "svg+xml" and all(name.strip("\x01") in texts for name in (*labels, *ticks))
