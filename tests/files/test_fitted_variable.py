import attrs
import pytest

import outlast
from outlast import FileError, load
from outlast.distributions import Exponential
from outlast.files.fitted_variable import fitted_variable


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "lives.csv").write_text("hours,status\n100,1\n300,1\n600,0\n")
    return tmp_path


def model(folder, table):
    path = folder / "model.toml"
    path.write_text(f'[model]\nsystem = "pump"\nat = 50\n[variables]\npump = {{ {table} }}\n')
    return load(path)


def test_the_file_is_found_beside_the_model_and_its_fit_is_a_source(folder):
    loaded = model(folder, 'fit = "lives.csv", family = "Weibull", failed = 1, fixed = { shape = 1 }')
    assert loaded.variables["pump"].distribution.scale == pytest.approx(500)
    assert "2 failures and 1 running unit" in loaded.notes[0]
    assert loaded.sources["pump"].data.failures == 2


def test_a_discretizer_is_given_in_the_notation(folder):
    table = (
        'fit = "lives.csv", family = "Exponential", failed = 1, discretizer = "Concentration(points=None, step=100)"'
    )
    # Two failures in 2 + 4 + 7 trials.
    assert model(folder, table).variables["pump"].distribution.pmf(0) == pytest.approx(2 / 13)


def test_the_family_comes_from_the_registry_that_is_given(folder):
    @attrs.frozen
    class Memoryless(Exponential):
        pass

    class Hooks:
        @outlast.hookimpl
        def outlast_distributions(self):
            return [Memoryless]

    registry = outlast.Registry()
    registry.register(Hooks())
    fitted = fitted_variable({"fit": "lives.csv", "family": "Memoryless", "failed": 1}, folder, registry)
    assert fitted.fit.distribution.rate == pytest.approx(1 / 500)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('fit = "lives.csv", family = "Weibull"', "failed = 1 or failed = 0"),
        ('fit = "lives.csv", family = "Weibull", failed = 0', "fixed = { shape = VALUE }"),
        ('fit = "lives.csv"', "family is missing"),
        ('fit = "lives.csv", famly = "Weibull"', "Did you mean 'family'"),
        ('fit = 3, family = "Weibull"', "must be text"),
        ('fit = "live.csv", family = "Weibull"', "no such file"),
        ("mean = 3", "fits a distribution to a file"),
    ],
)
def test_a_mistake_names_the_variable_and_the_key(folder, table, message):
    with pytest.raises(FileError, match=rf"\[variables\] pump: .*{message}"):
        model(folder, table)
