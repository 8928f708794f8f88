"""The formula engine against enumeration in exact fractions, and against closed forms."""

import itertools
import math
import os
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

from outlast.numerics.diagrams import DiagramTooLargeError, compile_formula
from outlast.numerics.logic import Gate


def truth(item, state):
    if not isinstance(item, Gate):
        return state[item]
    values = [truth(child, state) for child in item.inputs]
    if item.kind == "connected":
        reached = {item.terminals[0]}
        for _ in values:
            reached |= {v for up, ends in zip(values, item.ends, strict=True) if up and reached & {*ends} for v in ends}
        return item.terminals[1] in reached
    count = sum(values)
    rules = {"and": count == len(values), "or": count > 0, "atleast": count >= item.k, "not": not count}
    return rules.get(item.kind, count % 2 == 1)


def random_gate(rng, kinds):
    pool = list("abcdefg"[: rng.randint(2, 7)])
    for _ in range(rng.randint(1, 7)):
        kind = rng.choice(kinds)
        count = {"not": 1, "connected": rng.randint(1, 7)}.get(kind, rng.choice([0, 1, *[2, 2, 3, 3, 4] * 4]))
        inputs = tuple(rng.choice(pool[-2:] if rng.random() < 0.3 else pool) for _ in range(count))
        ends = tuple((rng.randrange(4), rng.randrange(4)) for _ in inputs)
        pool.append(Gate(kind, inputs, k=rng.randint(1, max(count, 1)), ends=ends, terminals=(0, 3)))
        if rng.random() < 0.4 and len(set(pool) - set(inputs)) > 1:
            pool = [item for item in pool if item not in inputs]
    return pool[-1]


def log(fraction):
    if fraction > Fraction(1, 2):
        return math.log1p(float(fraction - 1))
    return math.log(fraction.numerator) - math.log(fraction.denominator) if fraction else -math.inf


def logs(probabilities):
    return np.array([log(p) for p in probabilities]), np.array([log(1 - p) for p in probabilities])


def probability(true_states, chances):
    """Sum over states in integers, which is much faster than in fractions."""
    weights = [(p.denominator - p.numerator, p.numerator) for p in chances]
    total = sum(math.prod(weight[up] for weight, up in zip(weights, state, strict=True)) for state in true_states)
    return Fraction(total, math.prod(p.denominator for p in chances))


def random_chance(rng, extreme):
    small = Fraction(rng.randint(1, 999), 1009)
    if extreme:
        small *= rng.choice([1, 1, 0, Fraction(1, 10**7), Fraction(1, 10**20), Fraction(1, 10**400)])
    return rng.choice([small, 1 - small])


@pytest.mark.parametrize("coherent", [True, False])
@pytest.mark.parametrize("extreme", [True, False])
def test_random_formulas_agree_with_enumeration(coherent, extreme, seeds=range(120)):
    kinds = ["and", "or", "and", "or", "atleast", "connected"] + ([] if coherent else ["not", "not", "xor"])
    for seed in seeds:
        rng = random.Random(f"{seed} {coherent} {extreme}")
        gate = random_gate(rng, kinds)
        formula = compile_formula(gate)
        states = itertools.product((False, True), repeat=len(formula.leaves))
        true_states = {state for state in states if truth(gate, dict(zip(formula.leaves, state, strict=True)))}
        chances = [random_chance(rng, extreme) for _ in formula.leaves]
        top = probability(true_states, chances)
        np.testing.assert_allclose(formula.evaluate(*logs(chances)), [log(top), log(1 - top)], rtol=1e-11, atol=1e-300)
        found, given = formula.sensitivities(*logs(chances)), formula.conditionals(*logs(chances))
        for i in range(len(chances)):
            high, low = (probability(true_states, [*chances[:i], Fraction(x), *chances[i + 1 :]]) for x in (1, 0))
            got = [given.log_true_given_true, given.log_true_given_false]
            got += [given.log_false_given_true, given.log_false_given_false]
            np.testing.assert_allclose(np.array(got)[:, i], np.ravel(logs([high, low])), rtol=1e-12, atol=1e-12)
            if coherent or not extreme:
                assert found.log_birnbaum[i] == pytest.approx(log(abs(high - low)), abs=1e-9), seed
                assert high == low or found.sign[i] == (1 if high > low else -1)
        rises = all((*s[:i], True, *s[i + 1 :]) in true_states for s in true_states for i in range(len(s)))
        assert rises or not formula.monotone
        assert formula.monotone or not coherent


@pytest.mark.parametrize("order", list(itertools.permutations("abcd")))
def test_a_derivative_that_subtraction_loses(order):
    gate = Gate("or", (Gate("and", ("a", "b")), Gate("and", ("c", Gate("or", ("b", "d"))))))
    formula = compile_formula(Gate("and", (Gate("or", (*order, Gate("and", ()))), gate)))
    p = np.array([{"a": 0.1, "b": 1e-20, "c": 0.3, "d": 0.3}[leaf] for leaf in formula.leaves])
    found = formula.sensitivities(np.log(p), np.log1p(-p))
    assert np.exp(found.log_birnbaum[formula.leaves.index("a")]) == pytest.approx(7e-21, rel=1e-12, abs=0)


def test_half_of_a_hundred_is_binomial_far_past_underflow():
    log_p = np.array([-2000.0, -30.0, -1.0, -1e-9])
    formula = compile_formula(Gate("atleast", tuple(range(100)), k=50))
    log_q = np.log(-np.expm1(log_p))
    found = formula.sensitivities(np.tile(log_p, (100, 1)), np.tile(log_q, (100, 1)))
    terms = np.array([math.log(math.comb(100, j)) + j * log_p + (100 - j) * log_q for j in range(101)])
    np.testing.assert_allclose(found.log_true, special.logsumexp(terms[50:], axis=0), rtol=1e-12, atol=1e-13)
    np.testing.assert_allclose(found.log_false, special.logsumexp(terms[:50], axis=0), rtol=1e-12, atol=1e-13)
    np.testing.assert_allclose(found.log_birnbaum[17], math.log(math.comb(99, 49)) + 49 * log_p + 50 * log_q)
    assert found.log_true[2] == pytest.approx(stats.binom.logsf(49, 100, math.exp(-1)))


def grid(rows, columns):
    """A grid whose left and right sides are each drawn together into a terminal."""

    def vertex(row, column):
        return {0: "left", columns: "right"}.get(column, (row, column))

    ends = [(vertex(r, c), vertex(r, c + 1)) for r in range(rows) for c in range(columns)]
    ends += [(vertex(r, c), vertex(r + 1, c)) for r in range(rows - 1) for c in range(1, columns)]
    random.Random(1).shuffle(ends)
    return Gate("connected", tuple(range(len(ends))), ends=tuple(ends), terminals=("left", "right"))


def test_a_self_dual_grid_is_crossed_half_the_time():
    formula = compile_formula(grid(6, 6))
    p = np.tile(np.linspace(0.05, 0.95, 301), (len(formula.leaves), 1))
    crossed = np.exp(formula.evaluate(np.log(p), np.log1p(-p))[0])
    np.testing.assert_allclose(crossed + crossed[::-1], 1, rtol=1e-12)
    assert crossed[0] < 1e-6


@pytest.mark.parametrize("shared", [False, True])
def test_nesting_thousands_deep(shared):
    gate, expected = "first", 0.5
    for depth in range(3000):
        gate = Gate("or" if depth % 2 else "and", (gate, depth))
        expected = (1 + expected) / 2 if depth % 2 else expected / 2
    formula = compile_formula(Gate("or", (gate, Gate("and", ("first", 0)))) if shared else gate)
    half = np.full(len(formula.leaves), math.log(0.5))
    # The shared term is true a quarter of the time, and the top of the chain has long forgotten its leaves.
    assert np.exp(formula.evaluate(half, half)[0]) == pytest.approx(0.25 + 0.75 * expected if shared else expected)


def test_the_budget_is_kept():
    rng = random.Random(0)
    tangle = Gate("or", tuple(Gate("and", tuple(rng.sample(range(60), 3))) for _ in range(200)))
    for gate in (tangle, grid(9, 9)):
        with pytest.raises(DiagramTooLargeError, match="5,000 nodes"):
            compile_formula(gate, node_budget=5000)


@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 3)])
def test_results_take_the_shape_of_the_cases(shape):
    formula = compile_formula(Gate("atleast", ("a", "b", "c"), k=2))
    half = np.full((3, *shape), math.log(0.5))
    assert formula.evaluate(half, half).shape == (2, *shape)
    assert formula.sensitivities(half, half).log_birnbaum.shape == (3, *shape)
    assert formula.conditionals(half, half).log_false_given_true.shape == (3, *shape)


def test_oxidd_is_not_loaded_when_nothing_is_shared():
    script = (
        "import sys; from outlast.numerics.diagrams import compile_formula; from outlast.numerics.logic import Gate;"
        "compile_formula(Gate('xor', (0, Gate('atleast', (1, 2, Gate('or', (3, 4))), k=2))));"
        "sys.exit('oxidd' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


DEEP = """
import resource, threading
import numpy as np
from outlast.numerics.diagrams import compile_formula
from outlast.numerics.logic import Gate

def solve():
    parity, every = Gate("xor", (Gate("or", tuple(range(6000))), 0)), Gate("and", tuple(range(1, 6000, 2)))
    chain = Gate("or", tuple(Gate("and", (index, index + 1)) for index in range(5999)))
    formula = compile_formula(Gate("and", (parity, every, Gate("not", (chain,)))))
    print(formula.evaluate(*np.full((2, 6000), np.log(0.5)))[0] / np.log(0.5))

resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
threading.stack_size(1 << 17)
threading.Thread(target=solve).start()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on address space")
def test_a_deep_diagram_needs_neither_a_large_stack_nor_a_large_address_space():
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", DEEP], capture_output=True, text=True, check=True, env=environment)
    # One state of the 6000 leaves makes it true: the odd ones alone.
    assert float(done.stdout) == pytest.approx(6000)


def test_a_large_diagram_keeps_both_tails_over_many_cases():
    # Cases that come one at a time take other passes, which the tests above compare with enumeration.
    ends = tuple([(i, i + 1) for i in range(25) if i % 5 < 4] + [(i, i + 5) for i in range(20)])
    formula = compile_formula(Gate("connected", tuple(range(40)), ends=ends, terminals=(0, 24)))
    odds = np.random.default_rng(0).normal(0, 2, (40, 300)) + np.sinh(np.linspace(-7, 7, 300))
    logs = -np.logaddexp(0, [-odds, odds])
    together = formula.sensitivities(*logs)
    for case in range(0, 300, 13):
        alone = formula.sensitivities(*logs[..., case])
        assert together.log_birnbaum[:, case] == pytest.approx(alone.log_birnbaum, rel=0, abs=1e-9)
        found = together.log_true[case], together.log_false[case]
        assert found == pytest.approx((alone.log_true, alone.log_false), rel=1e-12, abs=0)


def test_a_bad_first_order_gives_way_to_one_that_fits():
    # Taking all the x before any y, as the lightest gate does, would need 2**40 nodes.
    xs, ys = [f"x{k}" for k in range(40)], [f"y{k}" for k in range(40)]
    pairs = Gate("or", tuple(Gate("and", pair) for pair in zip(xs, ys, strict=True)))
    formula = compile_formula(Gate("and", (Gate("atleast", tuple(xs), 2), pairs)), node_budget=100_000)
    found = np.exp(formula.evaluate(np.full(80, np.log(0.1)), np.full(80, np.log(0.9))))[0]
    counts = np.arange(2, 41)
    assert found == pytest.approx(stats.binom.pmf(counts, 40, 0.1) @ (1 - 0.9**counts), rel=1e-12)
