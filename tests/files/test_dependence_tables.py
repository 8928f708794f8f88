"""`[[dependence]]` in model files, and what the commands say of it."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from outlast import FileError, ParameterError, estimate, load, plots

PAIR = '[[dependence]]\nvariables = ["R", "S"]\ncopula = "GaussianCopula(pearson=rho)"\n'
NORMALS = 'R = "Normal(mu=5, sigma=1)"\nS = "Normal(mu=2, sigma=1)"\nT = "Lognormal(mu=0, sigma=1)"\n'


@pytest.fixture
def write(tmp_path):
    def model(rest=PAIR, constants="[constants]\nrho = 0.5", system="StressStrength(strength=R, stress=load)"):
        path = tmp_path / "model.toml"
        parts = '[parts]\nload = "1 * S"\nbatch = "copies(T, 2)"'
        path.write_text(f'[model]\nsystem = "{system}"\n{parts}\n{constants}\n[variables]\n{NORMALS}{rest}')
        return path

    return model


def truth(rho):
    return stats.norm.cdf(-3 / math.sqrt(2 - 2 * rho))


def answer(*arguments):
    command = [sys.executable, "-m", "outlast", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def group(variables='["R", "S"]', copula="GaussianCopula(normal=0.5)"):
    return f'[[dependence]]\nvariables = {variables}\ncopula = "{copula}"\n'


@pytest.mark.parametrize(
    ("correlation", "constant"),
    [("rho", ""), ("[[1, rho], [rho, 1]]", ""), ("C", 'C = "[[1, rho], [rho, 1]]"')],
)
def test_a_constant_reaches_the_correlation(write, correlation, constant):
    model = load(write(PAIR.replace("rho", correlation), f"[constants]\nrho = 0.5\n{constant}"))
    for rho in (0.5, 0, -0.7):
        found = estimate(model.with_constants({"rho": rho}).system)
        assert found.failure_probability == pytest.approx(truth(rho), rel=2e-3)


def test_a_matrix_may_be_an_array(write):
    model = load(write(constants="[constants]\nrho = [[1, 0.5], [0.5, 1]]"))
    assert estimate(model.system).failure_probability == pytest.approx(truth(0.5), rel=2e-3)


def test_an_uncertain_correlation(write):
    model = load(write(constants='[uncertain]\nrho = "Uniform(low=0, high=0.6)"'))
    bounds = answer("run", model.path, "--uncertainty-seed", 1)["uncertainty"]
    assert (bounds["lower"], bounds["upper"]) == pytest.approx((truth(0.585), truth(0.015)), rel=0.05)


def test_copies_can_be_coupled(write):
    model = load(write(group('["batch"]'), system="Parallel(batch)"))
    assert estimate(model.system, at=1).failure_probability == pytest.approx(1 / 3)
    assert model.dependence[0].names == ("T_1", "T_2")


def test_a_group_that_the_system_does_not_use_is_noted(write):
    assert "has no effect" in load(write(group('["R", "T"]'))).notes[-1]


def test_the_commands_state_it(write, tmp_path):
    page = tmp_path / "page.html"
    stated = [{"variables": ["R", "S"], "copula": "GaussianCopula(pearson=0.25)"}]
    assert answer("describe", write(), "--set", "rho=0.25", "--report", page)["dependence"] == stated
    assert "Draws of R and S" in page.read_text()
    found = answer("causes", write(system="Parallel(R, S)"), "--set", "rho=0.25", "--at", 4)
    assert found["dependence"] == stated
    assert found["importance"] is None


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (group(copula="GaussianCopula(0.5)"), "names its kind"),
        (group(copula="GaussianCopula(rho=0.5)"), "names its kind"),
        (group(copula="GaussianCopula"), "names its kind"),
        (group(copula="GausianCopula(normal=0.5)"), "Did you mean"),
        (group(copula="Normal(mu=0, sigma=1)"), "not one of the copulas"),
        (group(copula="GaussianCopula(normal=[[1, 0.5], [0.4, 1]])"), "not symmetric"),
        (group('["R", "S", "T"]', "GaussianCopula(normal=[[1, 0.5], [0.5, 1]])"), "has 2 rows"),
        (group('["R", "S", "T"]', "GaussianCopula(normal=-0.6)"), "not positive definite"),
        (group('["R", "T"]', "GaussianCopula(pearson=0.9)"), "lies between"),
        ('U = "LogCauchy(0, 1)"\n' + group('["R", "U"]', "GaussianCopula(pearson=0.1)"), "variance"),
        (group() + group('["S", "T"]'), "group 2: 'S' is in two groups"),
        (group('["R", "R"]'), "twice"),
        (group('["R"]'), "two or more"),
        (group('["R", "Q"]'), "no variable 'Q'"),
        (group('["R", "load"]'), "is not a variable"),
        (group('"R, S"'), "list of names"),
        (group(copula="GaussianCopula(normal=load)"), "cycle"),
        (group() + "pearson = 0.5", "inside the copula"),
        ('[[dependence]]\nvariables = ["R", "S"]', "needs a copula"),
        (group().replace("[[dependence]]", "[dependence]"), "double brackets"),
        (group().replace("dependence", "dependance"), "Did you mean 'dependence'"),
        ('U = "Aged(R, 1)"\n' + group(), "depends on other variables"),
    ],
)
def test_bad_input_names_the_cause(write, rest, message):
    with pytest.raises(FileError, match=message):
        load(write(rest))


def test_the_figure_shows_the_strongest_pair_in_their_own_units(write):
    copula = "GaussianCopula(normal=[[1, 0.1, 0], [0.1, 1, -0.8], [0, -0.8, 1]])"
    members = load(write(group('["T", "R", "S"]', copula))).dependence[0].members
    ax = plots.dependence(members, ax=Figure().subplots())
    apart, joined = (np.array(each.get_offsets()) for each in ax.collections)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("R", "S")
    assert joined.mean(axis=0) == pytest.approx([5, 2], abs=0.1)
    assert [np.corrcoef(each.T)[0, 1] for each in (apart, joined)] == pytest.approx([0, -0.8], abs=0.08)
    with pytest.raises(ParameterError, match="what couple returned"):
        plots.dependence([each.original for each in members])
