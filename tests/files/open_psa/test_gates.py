import functools
import itertools
import math
import operator
import random

import pytest

from outlast import FileError, importance

CHANCES = {"a": 0.1, "b": 0.23, "c": 0.37, "d": 0.61, "e": 0.89}
CONNECTIVES = {
    "and": all,
    "or": any,
    "nand": lambda values: not all(values),
    "nor": lambda values: not any(values),
    "xor": lambda values: functools.reduce(operator.ne, values),
    "iff": lambda values: functools.reduce(operator.eq, values),
    "not": lambda values: not values[0],
    "imply": lambda values: values[1] or not values[0],
    'atleast min="2"': lambda values: sum(values) >= 2,
    'cardinality min="0" max="1"': lambda values: sum(values) <= 1,
    'cardinality min="2" max="99"': lambda values: sum(values) >= 2,
    'cardinality min="2" max="2"': lambda values: sum(values) == 2,
}
A, B = '<event name="a"/>', '<event name="b"/>'


@pytest.fixture
def events(files):
    return "".join(files.event(*item) for item in CHANCES.items())


def random_formula(rng, atoms, depth):
    """The XML of a formula, which may repeat its arguments, and its truth as a function of the events' states."""
    if not depth:
        return rng.choice(atoms)
    tag = rng.choice(list(CONNECTIVES))
    count = {"not": 1, "imply": 2}.get(tag) or rng.randint(2, 4)
    texts, tests = zip(*(random_formula(rng, atoms, rng.randrange(depth)) for _ in range(count)), strict=True)
    return f"<{tag}>{''.join(texts)}</{tag.split()[0]}>", lambda state: CONNECTIVES[tag]([f(state) for f in tests])


@pytest.mark.parametrize("seed", range(60))
def test_random_files_agree_with_enumeration(files, events, seed):
    rng = random.Random(seed)
    forms = ['<basic-event name="{}"/>', '<event name="{}"/>', '<event name="{}" type="basic-event"/>']
    atoms = [(rng.choice(forms).format(name), operator.itemgetter(name)) for name in CHANCES]
    atoms += [('<constant value="true"/>', lambda _: True), ('<house-event name="off"/>', lambda _: False)]
    lines = [events, '<define-house-event name="off"/>']
    for index in range(3):
        text, test = random_formula(rng, atoms, 2)
        lines.append(files.gate(f"g{index}", text))
        atoms += [(f'<gate name="g{index}"/>', test)] * 2
    rng.shuffle(lines)
    states = [dict(zip(CHANCES, row, strict=True)) for row in itertools.product([False, True], repeat=len(CHANCES))]
    expected = sum(math.prod(q if s[name] else 1 - q for name, q in CHANCES.items()) for s in states if test(s))
    assert files.solve("\n".join(lines), top="g2") == pytest.approx(expected, abs=1e-14)


def test_a_repeat_in_a_counting_gate_is_noted(files, events):
    (note,) = files.load(files.gate("top", f'<atleast min="2">{A}{A}{B}</atleast>') + events).notes
    assert "counted twice (line 2)" in note


def test_depth_is_no_limit(files, events):
    chain = "".join(files.gate(f"g{index}", f'<not><gate name="g{index + 1}"/></not>') for index in range(2000))
    assert files.solve(chain + files.gate("g2000", "<or>" * 3000 + A + "</or>" * 3000) + events) == pytest.approx(0.1)


def test_several_tops_need_a_choice(files, events):
    body = files.gate("left", A) + files.gate("right", B) + events
    assert files.solve(body, top="right") == pytest.approx(0.23)
    with pytest.raises(FileError, match=r"2 top gates: left and right.*top="):
        files.load(body)
    with pytest.raises(FileError, match="Did you mean 'right'"):
        files.load(body, top="rihgt")


def nested(files, inner, outer=""):
    """A public a (0.1), a private T.P.a (0.2) and T.P.only (0.4), and a top gate in T.P.Q or in T."""
    shown = files.event("shown", 0.5, 'role="public"')
    return (
        f'{files.event("a", 0.1)}<define-fault-tree name="T">{outer}<define-component name="P" role="private">'
        f"{files.event('a', 0.2)}{files.event('only', 0.4)}{shown}"
        f'<define-component name="Q">{inner}</define-component></define-component></define-fault-tree>'
    )


@pytest.mark.parametrize(
    ("inside", "name", "expected"),
    [
        *[(False, name, q) for name, q in [("a", 0.1), ("P.a", 0.2), ("T.P.a", 0.2), ("shown", 0.5), ("P.shown", 0.5)]],
        *[(True, name, q) for name, q in [("only", 0.4), ("T.P.a", 0.2), ("a", 0.1)]],
    ],
)
def test_names_resolve_by_scope(files, inside, name, expected):
    top = files.gate("top", f'<event name="{name}"/>')
    assert files.solve(nested(files, top) if inside else nested(files, "", top)) == pytest.approx(expected)


def test_a_containers_own_name_hides_a_public_one_and_results_tell_them_apart(files):
    model = files.load(nested(files, files.event("a", 0.3) + files.gate("top", f'<and>{A}<event name="P.a"/></and>')))
    assert importance(model.system).birnbaum == pytest.approx({"T.P.Q.a": 0.2, "T.P.a": 0.3})
    assert not model.notes


def test_a_name_with_two_readings_is_noted_and_a_private_one_is_hidden(files):
    assert "full path" in files.load(nested(files, files.gate("top", A))).notes[0]
    with pytest.raises(FileError, match=r"by its path: T\.P\.only"):
        files.load(nested(files, "", files.gate("top", '<event name="only"/>')))


def test_house_events_and_parameters_can_be_set(files):
    model = files.load(
        files.gate("top", f'<and>{A}<house-event name="on"/></and>')
        + files.event("a", '<parameter name="q"/>')
        + '<define-house-event name="on"/><define-parameter name="q"><float value="0.1"/></define-parameter>'
    )
    assert model.constants == {"q": 0.1, "on": 0}
    changed = model.with_constants({"on": 1}).with_constants({"q": 0.3})
    assert importance(changed.system).failure_probability == pytest.approx(0.3)
    for constants, words in [({"on": 0.5}, "1 for true"), ({"qq": 1}, "Did you mean 'q'"), ({"q": 2}, "from 0 to 1")]:
        with pytest.raises(FileError, match=words):
            model.with_constants(constants)
