import numpy as np
import pytest

from outlast import load

HEAD = """
[uncertain]
r = "Lognormal(median=1e-4, error_factor=3)"
p = "Beta(a=2, b=30)"
k = "Uniform(low=1, high=3)"
[constants]
scale = "1 / r"
[variables]
pump = "Exponential(rate=r)"
seal = "Weibull(shape=k, scale=scale)"
[model]
"""


def model_of(folder, text):
    (folder / "model.toml").write_text(HEAD + text)
    return load(folder / "model.toml")


def test_tabulated_leaves_give_the_closed_form(tmp_path):
    parts = "Parallel(copies(pump, 2)), seal, Parallel(copies(BasicEvent('a', p), 2)), BasicEvent('b', 0.01)"
    model, rng = model_of(tmp_path, f'system = "Series({parts})"'), np.random.default_rng(1)
    draws = {name: law.sample(500, rng) for name, law in model.sources.items()}
    r, p, k = (draws[name] for name in "rpk")
    works = (1 - np.expm1(-900 * r) ** 2) * np.exp(-((900 * r) ** k)) * (1 - p**2) * 0.99
    assert model.failure_probabilities(900)(draws) == pytest.approx(1 - works, rel=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "system = \"BasicEvent('a', where(p > 0.2, 0.5, 0.1))\"",
        "system = \"BasicEvent('a', 5 * p)\"",
        'system = "KOutOfN(copies(pump, 3), k=floor(k))"',
        'system = "pump"\nat = "100 * k"',
    ],
)
def test_there_is_no_table_where_it_would_be_wrong(tmp_path, text):
    assert model_of(tmp_path, text).failure_probabilities(900) is None
