import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from outlast import (
    Constant,
    Operation,
    Operator,
    Program,
    Trait,
    Variable,
    as_formula,
    as_logic,
    kth_largest,
    maximum,
    minimum,
    where,
)
from outlast.distributions import Normal
from outlast.numerics.logic import fold_gates, leaves_of

VARIABLES = x, y, z = [Variable(name, Normal(mu=0, sigma=1)) for name in "xyz"]
OPERATIONS = [
    lambda a, b, c: a - b,
    lambda a, b, c: a * b + c,
    minimum,
    maximum,
    lambda a, b, c: kth_largest(2, a, b, c),
    lambda a, b, c: where(a, b, c),
    lambda a, b, c: where((a > 0) & ~(b >= c) | (a == c), b, 1),
    lambda a, b, c: where((a != b) & (a < c) | (b <= 0), c, a),
]
formulas = st.recursive(
    st.sampled_from([*VARIABLES, Constant(0), Constant(1)]),
    lambda inner: st.builds(lambda make, *parts: make(*parts), st.sampled_from(OPERATIONS), inner, inner, inner),
    max_leaves=12,
)
# Whole numbers, so that there are ties.
POINTS = np.random.default_rng(0).integers(-2, 3, (3, 300)).astype(float)


def values(formula):
    return Program(formula, VARIABLES).evaluate(POINTS)


@given(formulas, st.booleans(), st.booleans(), st.booleans())
def test_the_logic_is_true_where_the_event_happens(margin, failure, choices, consensus):
    holds = fold_gates(
        as_logic(margin, failure=failure, choices=choices, consensus=consensus),
        lambda leaf: (np.less if leaf.strict else np.less_equal)(values(leaf.left), values(leaf.right)),
        lambda gate, inputs: np.sum(inputs, axis=0) >= gate.k,
    )
    np.testing.assert_array_equal(holds, (values(margin) <= 0) == failure)


@given(formulas)
def test_logic_turns_back_into_a_margin_of_the_same_sign(margin):
    np.testing.assert_array_equal(values(as_formula(as_logic(margin))) > 0, values(margin) > 0)


def test_a_strangers_operator_is_not_read_by_its_name_and_is_suspect():
    margin = Operation(Operator("minimum", np.hypot), [x, y])
    assert [leaf.slack is margin for leaf in leaves_of(as_logic(margin))] == [True]
    assert Program(margin).traits == Trait.UNKNOWN
    assert Program(abs(x) * np.sin(y)).traits == Trait.BRANCHES | Trait.PERIODIC
