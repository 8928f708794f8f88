"""What the drawings of fault trees and event trees show."""

import io
import itertools
import re
from collections import Counter
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from outlast import ParameterError, Variable, load, plots, sequences
from outlast.distributions import Exponential, Normal
from outlast.systems import BasicEvent, FaultTree, KOutOfN, Series, StressStrength

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
A, B, C, D = (BasicEvent(name, 0.125) for name in "abcd")


@pytest.fixture
def ax():
    return Figure(figsize=(12, 9)).add_subplot()


def symbols(ax):
    return Counter(patch.get_label().removeprefix("_") for patch in ax.patches if patch.get_label() != "_box")


def texts(ax):
    return [text.get_text() for text in ax.texts if text.get_text()]


def assert_legible(ax):
    """No text runs into another, or off the axes."""
    ax.figure.savefig(io.BytesIO())
    extents = [text.get_window_extent().padded(-2) for text in ax.texts if text.get_text()]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(extents, 2))
    assert all(ax.bbox.contains(*corner) for extent in extents for corner in extent.corners())


def test_each_gate_and_event_has_its_symbol(ax):
    element = StressStrength(Variable("R", Normal(5, 1)), 3)
    gates = FaultTree("atleast", A, B, C, k=2), FaultTree("xor", D, FaultTree("not", element)), FaultTree("and", A, 1)
    plots.fault_tree(FaultTree("nor", gates), ax=ax)
    once = ("nor", "atleast", "xor", "not", "and", "house", "undeveloped")
    assert symbols(ax) == dict.fromkeys(once, 1) | {"basic": 5, "negation": 2}
    assert {"2/3", "true", "0.125"} <= set(texts(ax))
    assert_legible(ax)


def test_a_block_diagram_is_turned_round(ax):
    plots.fault_tree(Series(KOutOfN(A, B, C, D, k=3), Variable("e", Exponential(rate=1))), at=1, ax=ax)
    assert symbols(ax) == {"or": 1, "atleast": 1, "basic": 5}
    assert {"2/4", "0.632"} <= set(texts(ax))


def test_a_shared_gate_is_developed_once(ax):
    shared = FaultTree("and", A, B)
    plots.fault_tree(FaultTree("xor", FaultTree("or", shared, C), FaultTree("or", shared, D)), ax=ax)
    assert (symbols(ax)["and"], symbols(ax)["transfer"], texts(ax).count("1")) == (1, 2, 2)
    assert "Left out" not in " ".join(texts(ax))


def test_a_model_lends_its_names_and_labels(ax):
    plots.fault_tree(load(EXAMPLES / "cooling.xml"), top="cooling.b.train", ax=ax)
    assert {"cooling.b.train", "maintenance", "false"} <= set(texts(ax))
    assert "no_cooling" not in texts(ax)
    assert "Power is lost" in texts(plots.fault_tree(load(EXAMPLES / "fire.xml", top="no_water"), ax=ax))
    with pytest.raises(ParameterError, match="no_cooling"):
        plots.fault_tree(load(EXAMPLES / "cooling.xml"), top="no_coling", ax=ax)


def test_a_large_tree_keeps_its_likeliest_part_and_counts_the_rest(ax):
    def train(n):
        return FaultTree("and", [BasicEvent(f"e{n}_{m}", 0.5 if n == 137 else 0.01) for m in range(3)])

    plots.fault_tree(FaultTree("or", [train(n) for n in range(200)]), ax=ax)
    assert "e137_0" in texts(ax)
    left_out = f"{200 - symbols(ax)['and']} of 201 gates and {600 - symbols(ax)['basic']} of 600 events"
    assert left_out in " ".join(texts(ax))
    assert_legible(ax)


def test_a_deep_tree_with_long_names_stays_legible(ax):
    tree = A
    for n in range(1500):
        tree = FaultTree("or", tree, BasicEvent(f"$x^$ {'VALVE_' * 20}{n}", 0.01))
    assert_legible(plots.fault_tree(tree, ax=ax))
    assert any(text.endswith("1499") for text in texts(ax))


def test_an_event_tree_has_each_sequence_beside_its_numbers(ax):
    plots.event_tree(sequences(load(EXAMPLES / "fire.xml")), ax=ax)
    (end,) = (text for text in ax.texts if text.get_text().startswith("building_lost"))
    row = [text.get_text() for text in ax.texts if text.get_position()[1] == end.get_position()[1]]
    lost = 0.001 + 0.999 * 0.02 * 0.035
    assert list(map(float, row[1:])) == pytest.approx([lost, 0.02 * lost])
    assert (texts(ax).count("success"), texts(ax).count("failure")) == (2, 2)
    assert_legible(ax)


def barriers(path, count):
    """A tree that asks about every barrier, in the reverse of their order, and whose sequences count the failures."""

    def fork(left, failures):
        if not left:
            return f'<sequence name="lost{failures}"/>'
        paths = (
            f'<path state="{state}"><collect-expression><float value="{p}"/></collect-expression>'
            f"{fork(left - 1, failures + (state == 'fails'))}</path>"
            for state, p in (("holds", 0.9), ("fails", 0.1))
        )
        return f'<fork functional-event="b{left}">{"".join(paths)}</fork>'

    names = (f'<define-functional-event name="b{n}"/><define-sequence name="lost{n}"/>' for n in range(count + 1))
    events = (f'<define-initiating-event name="{name}" event-tree="t"/>' for name in ("leak", "burst"))
    path.write_text(
        f'<opsa-mef>{"".join(events)}<define-event-tree name="t">{"".join(names)}'
        f"<initial-state>{fork(count, 0)}</initial-state></define-event-tree></opsa-mef>"
    )
    return sequences(load(path))


def test_a_large_event_tree_accounts_for_every_path_and_marks_totals(ax, tmp_path):
    found = barriers(tmp_path / "tree.xml", 7)
    with pytest.raises(ParameterError, match="leak"):
        plots.event_tree(found, ax=ax)
    shown = texts(plots.event_tree(found, "leak", ax=ax))
    ends = [text for text in shown if text.startswith("lost")]
    cut = sum(int(match[1]) for text in shown if (match := re.fullmatch(r"\w+: (\d+) paths?", text)))
    assert (len(ends) + cut, len(set(ends))) == (128, 8)
    assert f"{cut} of 128 paths" in " ".join(shown)
    assert {f"{7 * 0.1 * 0.9**6:.6g} *", f"{0.9**7:.6g}"} <= set(shown)
    assert [text for text in shown if re.fullmatch(r"b\d", text)] == [f"b{n}" for n in range(7, 0, -1)]
    assert_legible(ax)


@pytest.mark.parametrize(
    ("command", "name", "title"),
    [
        *((command, "overfill.xml", "Fault tree") for command in ("run", "causes", "availability", "cutsets")),
        ("cutsets", "cooling.toml", "Block diagram"),
        ("sequences", "fire.xml", "Event tree response"),
    ],
)
def test_commands_draw_a_model_as_it_was_described(cli, tmp_path, command, name, title):
    done = cli(command, EXAMPLES / name, "--at", 1000, "--uncertainty", "off", "--plot", tmp_path / "figure.svg")
    assert done.status == 0, done.err
    assert title in (tmp_path / "figure.svg").read_text()
