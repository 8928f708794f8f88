import itertools
import json
import math

import numpy as np
import pytest
from scipy import stats

from outlast import FileError, ModelError, NotApplicableError, load, sequences
from outlast.analysis.event_trees import joint
from outlast.cli import main
from outlast.numerics.diagrams import DiagramTooLargeError

FIRE = "docs/examples/fire.xml"


def tag(kind, *inside, **attributes):
    written = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    return (
        f"<{kind}{written}>{''.join(tag('float', value=x) if not isinstance(x, str) else x for x in inside)}</{kind}>"
    )


def end(name):
    return tag("sequence", name=name)


def fork(name, **paths):
    return tag("fork", *(tag("path", body, state=state) for state, body in paths.items()), functional_event=name)


def failed(name):
    return tag("collect-formula", tag("event", name=name))


def works(name):
    return tag("collect-formula", tag("not", tag("event", name=name)))


def times(value):
    return tag("collect-expression", value)


def study(body, start="", inside="", ends="ST"):
    declared = [tag("define-functional-event", name=name) for name in "FGHK"]
    declared += [tag("define-sequence", name=name) for name in ends]
    tree = tag("define-event-tree", *declared, inside, tag("initial-state", body), name="tree")
    return tag("define-initiating-event", start, name="I", event_tree="tree") + tree


A, B, P = tag("event", name="a"), tag("event", name="b"), tag("parameter", name="p")
DATA = (
    tag("define-basic-event", P, name="a")
    + tag("define-basic-event", 0.2, name="b")
    + tag("define-parameter", 0.1, name="p")
    + tag("define-house-event", name="h")
    + tag("define-gate", tag("or", A, B), name="either")
    + tag("define-gate", tag("or", A, tag("event", name="h")), name="switched")
    + tag("define-rule", times(0.25), name="quarter")
)
ON = tag("set-house-event", tag("bool", value="true"), name="h")
HALF = tag("set-parameter", 0.5, name="p")
QUARTER, S, T = tag("rule", name="quarter"), end("S"), end("T")


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_sequences_match_enumeration(files, monkeypatch, seed, apart):
    def too_large(*_):
        raise DiagramTooLargeError(1)

    monkeypatch.setattr(joint, *(("_together", too_large) if apart else ("_MAX_TOGETHER", 5)))
    rng = np.random.default_rng(seed)
    chances = [0.0, 1.0, 1e-12, *rng.random(4).tolist()]
    gates = {name: (rng.choice(7, 4, replace=False), rng.integers(1, 4)) for name in "FGHK"}
    body = "".join(files.event(f"e{n}", chance) for n, chance in enumerate(chances))
    for name, (inputs, k) in gates.items():
        body += files.gate(name, tag("atleast", *(tag("event", name=f"e{n}") for n in inputs), min=k))

    def sequence(states):
        return f"s{int(''.join(map(str, states)), 2) % 11}"

    def branch(states):
        if len(states) == 4:
            return end(sequence(states))
        name = "FGHK"[len(states)]
        return fork(name, up=works(name) + branch([*states, 0]), down=failed(name) + branch([*states, 1]))

    expected = {f"s{n}": 0.0 for n in range(11)}
    for down in itertools.product((0, 1), repeat=7):
        states = [int(sum(down[n] for n in inputs) >= k) for inputs, k in gates.values()]
        expected[sequence(states)] += math.prod(q if each else 1 - q for q, each in zip(chances, down, strict=True))
    found = sequences(files.load(study(branch([]), ends=expected) + body))
    assert found.sequences["I"] == pytest.approx(expected, rel=1e-10, abs=0)
    assert not found.warnings


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (fork("F", x=failed("a") + S, y=failed("b") + S), {"S": 0.28}),
        (times(0.5) + fork("F", x=failed("a") + S, y=failed("b") + S), {"S": 0.14}),
        (fork("F", x=QUARTER + S, y=QUARTER + S), {"S": 0.5}),
        (fork("F", x=times(0.3) + ON + failed("switched") + S, y=failed("switched") + T), {"S": 0.3, "T": 0.1}),
        (failed("switched") + ON + failed("switched") + S, {"S": 0.1}),
        (fork("F", x=failed("b") + HALF + failed("a") + S, y=works("b") + failed("a") + S), {"S": 0.18}),
        (tag("set-basic-event", 0.5, name="b") + failed("either") + S, {"S": 0.55}),
        (tag("set-gate", tag("event", name="switched"), name="either") + ON + failed("either") + S, {"S": 1}),
        (tag("if", tag("test-initiating-event", name="I"), tag("block", QUARTER, QUARTER)) + S, {"S": 0.0625}),
        (fork("F", x=tag("if", tag("test-functional-event", name="F", state="y"), QUARTER, times(P)) + S), {"S": 0.1}),
        (fork("F", x=times(tag("ite", tag("test-functional-event", name="F", state="x"), 0.3, 0.4)) + S), {"S": 0.3}),
        (times(tag("exponential", 0.01, tag("system-mission-time"))) + S, {"S": -math.expm1(-1)}),
    ],
    ids=itertools.count(),
)
def test_instructions(files, body, expected):
    assert sequences(files.load(study(body) + DATA), at=100).sequences["I"] == pytest.approx(expected)


def test_links_named_branches_and_groups_of_initiating_events(files):
    inside = tag("define-sequence", tag("event-tree", name="next"), name="L")
    inside += tag("define-branch", failed("either"), end("L"), name="shared")
    body = fork("F", x=works("b") + tag("branch", name="shared"), y=failed("b") + T)
    rest = tag("define-event-tree", tag("initial-state", failed("a"), S), name="next")
    rest += tag("define-initiating-event", name="J")
    rest += tag("define-initiating-event-group", tag("initiating-event", name="J"), name="all", event_tree="next")
    model = files.load(study(body, inside=inside) + DATA + rest)
    assert sequences(model).sequences == {"I": pytest.approx({"S": 0.08, "T": 0.2}), "J": pytest.approx({"S": 0.1})}
    assert sequences(model.with_constants({"p": 0.5})).sequences["J"] == pytest.approx({"S": 0.5})


@pytest.mark.parametrize(
    ("start", "frequency", "probability"),
    [
        (tag("float", value=3), 3, 0.1),
        (times(2) + HALF, 2, 0.5),
        (tag("basic-event", name="a"), 0.1, 1),
        (tag("gate", name="either"), 0.28, 0.1 / 0.28),
    ],
)
def test_frequencies(files, start, frequency, probability):
    found = sequences(files.load(study(failed("a") + S, start) + DATA))
    assert found.sequences["I"]["S"] == pytest.approx(probability)
    assert found.initiating_frequencies["I"] == pytest.approx(frequency)
    assert found.frequencies["I"]["S"] == pytest.approx(frequency * probability)


def test_bounds_share_a_deviate_between_the_frequency_the_events_and_the_split_fractions(files):
    data = DATA.replace(tag("float", value=0.1), tag("lognormal-deviate", 0.1, 3))
    body = fork("F", x=times(P) + failed("a") + S, y=times(tag("sub", 1, P)) + T)
    record = sequences(files.load(study(body, P) + data)).uncertainty(0.9, seed=1).to_record()
    sigma = math.log(3) / stats.norm.ppf(0.95)
    high = 3 * 0.1 * math.exp(-(sigma**2) / 2)
    assert record["converged"]
    assert record["upper"]["frequencies"]["I"]["S"] == pytest.approx(high**3, rel=0.01)
    assert record["lower"]["sequences"]["I"]["T"] == pytest.approx(1 - high, rel=0.01)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (failed("a") + HALF + failed("either") + S, "two probabilities on one path"),
        (tag("set-parameter", tag("mul", 2, P), name="p") + S, "closes a cycle"),
        (tag("set-parameter", 1, name="p", direction="backward") + S, "only forward"),
        (tag("if", tag("gt", tag("system-mission-time"), 1), QUARTER) + S, "depends on time"),
        (S + QUARTER, "out of order"),
        (fork("F", x=fork("F", y=S)), "a second time"),
        (fork("Z", x=S), "is not defined"),
        (times(-1) + S, "must be 0 or more"),
    ],
    ids=itertools.count(),
)
def test_refusals_name_the_file_and_the_line(files, body, words):
    with pytest.raises((FileError, ModelError), match=f"tree.xml: line 2: .*{words}"):
        sequences(files.load(study(body) + DATA))


def test_branches_that_multiply_past_the_limit_are_refused(files):
    inside = tag("define-branch", S, name="b40")
    for n in range(40):
        onward = tag("branch", name=f"b{n + 1}")
        inside += tag("define-functional-event", name=f"f{n}")
        inside += tag("define-branch", fork(f"f{n}", x=onward, y=onward), name=f"b{n}")
    with pytest.raises(FileError, match="10,000 paths"):
        files.load(study(tag("branch", name="b0"), inside=inside))


def test_overlapping_paths_are_warned_of(files):
    (warning,) = sequences(files.load(study(fork("F", x=S, y=failed("a") + T)) + DATA)).warnings
    assert "add up to 1.1" in warning


def test_each_kind_of_model_points_to_its_own_verb():
    with pytest.raises(FileError, match=r"sequences\(model\).*top=.*no_water"):
        _ = load(FIRE).system
    with pytest.raises(NotApplicableError, match=r"estimate\(model.system\)"):
        sequences(load(FIRE, top="no_water"))


def test_labels_stay_text_in_every_output(files, tmp_path, capsys):
    label = tag("label", "=1 &lt;b&gt;\n  wet")
    model = files.load(study(failed("a") + S, inside=tag("define-sequence", label, name="S"), ends="") + DATA)
    page, table = tmp_path / "page.html", tmp_path / "table.csv"
    with pytest.raises(SystemExit, match="0"):
        main(["sequences", str(files.path), "--json", "--report", str(page), "--csv", str(table)])
    record = json.loads(capsys.readouterr().out)
    assert record["labels"] == {"S": "=1 <b> wet"}
    assert record["sequences"] == {"I": pytest.approx({"S": 0.1})}
    assert "I,S,'=1 <b> wet,0.1" in table.read_text()
    assert all("=1 &lt;b&gt; wet" in html for html in (page.read_text(), sequences(model)._repr_html_()))
    with pytest.raises(SystemExit, match="0"):
        main(["causes", FIRE, "--top", "no_alarm"])
    assert "detector Smoke is not detected" in " ".join(capsys.readouterr().out.split())
