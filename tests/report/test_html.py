"""Pages, pictures and notebooks keep users' text as text."""

import base64
import re
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import attrs
import matplotlib
import pytest

import outlast
from outlast import NotApplicableError, Variable, plots
from outlast.core.result import Result
from outlast.distributions import Weibull
from outlast.estimators import Exact
from outlast.report import html
from outlast.report.document import Answer, Document, Facts, Figure, Listing, Paragraph, Table
from outlast.report.pictures import picture
from outlast.systems import Parallel

LIFE = Weibull(shape=2, scale=900)
MARKUP = '</title></pre><script>alert(1)</script>" onload="x & y'
PAIR = Parallel(Variable("<pump>", LIFE), Variable("spare", LIFE))


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, text):
        self.texts.append(text)


def labelled(text):
    return Figure(text, lambda ax: plots.distribution(LIFE, label=text, ax=ax))


def svg_texts(svg):
    return ["".join(node.itertext()) for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_markup_stays_text_in_every_block():
    blocks = [Answer(MARKUP), Paragraph(MARKUP), Facts([(MARKUP, MARKUP)], MARKUP), Table([MARKUP], [[MARKUP]])]
    page = Page(html.page(Document(MARKUP, [*blocks, labelled(MARKUP)]), {MARKUP: [Listing(MARKUP, MARKUP)]}))
    assert "script" not in page.tags
    assert "onload" not in dict(page.attributes)
    assert dict(page.attributes)["alt"] == MARKUP
    assert page.texts.count(MARKUP) == 13
    assert MARKUP in svg_texts(base64.b64decode(dict(page.attributes)["src"].partition(",")[2]))


@pytest.mark.filterwarnings("error::UserWarning")
def test_labels_are_drawn_as_they_stand():
    drawn = {r"$5 to $\nope{": r"$5 to $\nope{", r"a\$b": r"a\$b", "_spare": "\u200b_spare", "泵": "泵"}
    drawn |= {"a\x00\x1b\ud800\nb": r"a\x00\x1b\ud800 b"}
    figure = Figure("", lambda ax: [labelled(text).draw(ax) for text in drawn])
    assert set(drawn.values()) <= set(svg_texts(picture([figure], "svg")))


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_character_that_no_font_has_is_spelt_out():
    legends = []
    picture([Figure("", lambda ax: legends.append(labelled("Ü\U0010fffd").draw(ax).get_legend()))], "png")
    assert legends[0].get_texts()[0].get_text() == r"Ü\U0010fffd"


def refusing(_):
    raise NotApplicableError("Not here.")


def test_a_figure_that_fails_costs_only_itself():
    figures = [Figure("skipped", refusing), Figure("broken", lambda ax: ax.set_xlim(0, float("nan")))]
    source = html.page(Document("", [Answer("Reliability 0.9"), *figures]), {})
    assert "Reliability 0.9" in source and "A figure is missing" in source and "skipped" not in source
    with pytest.raises(NotApplicableError, match="Not here"):
        picture(figures[:1], "png")


def test_a_picture_is_the_same_whatever_the_users_settings_and_leaves_them_alone():
    plain = picture([labelled("a")], "svg")
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        assert picture([labelled("a")], "svg") == plain
        assert matplotlib.rcParams["font.size"] == 30


@pytest.mark.parametrize(
    ("result", "shown"),
    [
        (lambda: outlast.estimate(PAIR, at=900), "Reliability 0.600424 (exact)"),
        (lambda: outlast.causes(PAIR, 900), "<pump>"),
        (lambda: outlast.importance(PAIR, 900), "<pump>"),
        (lambda: outlast.inspection(PAIR, 900), "navailab"),
        (lambda: outlast.compare(PAIR, [Exact()], at=900), "Exact()"),
        (lambda: outlast.fit([3, 5, 9, 12], Weibull), "shape"),
        (lambda: outlast.nonparametric([3, 5]), "Upper 3 0.5"),
    ],
)
def test_results_show_in_a_notebook_without_matplotlib(monkeypatch, result, shown):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    page = Page(result()._repr_html_())
    assert shown in " ".join(page.texts)
    assert not page.tags & {"img", "body", "pump"}


def test_a_notebook_shows_figures_and_keeps_its_own_style():
    source = outlast.fit([3, 5, 9, 12], Weibull)._repr_html_()
    assert "img" in Page(source).tags
    selectors = re.findall(r"([^{}]+)\{", re.sub("@media[^{]*{", "", source.partition("<style>")[2]))
    assert selectors and all(each.strip().startswith(".outlast") for rule in selectors for each in rule.split(","))


def test_a_result_with_no_report_of_its_own_shows_its_fields():
    @attrs.frozen
    class Wear(Result):
        depth_lost: float

    assert {"Wear", "Depth lost", "0.25"} <= set(Page(Wear(0.25)._repr_html_()).texts)
