"""Each number goes by its own name, and each sentence beside it is true of the model."""

import pytest

from outlast import OutlastError, nonparametric, parse
from outlast.analysis.fitting import ranking
from outlast.estimators import MonteCarlo
from outlast.systems import BasicEvent, FaultTree, Series

PUMP = "Repairable('pump', mttf=k, mttr=10)"
ROD = "StressStrength(strength=a, stress=10)"
TESTED = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/></or></define-gate>
<define-basic-event name="a"><periodic-test>
<float value="1e-4"/><float value="0.1"/><float value="100"/><float value="50"/><system-mission-time/>
</periodic-test></define-basic-event></define-fault-tree></opsa-mef>"""


@pytest.fixture
def say(cli, tmp_path):
    """All that a command says of a system, on one line."""

    def run(system, command, unit="h", rest=""):
        path = tmp_path / ("m.xml" if system.startswith("<") else "m.toml")
        path.write_text(
            system
            if system.startswith("<")
            else f'[model]\nsystem = "{system}"\nat = 500\ntime_unit = "{unit}"\n[constants]\nk = 1000\n'
            f'[variables]\na = "Weibull(shape=2, scale=k)"\nb = "Exponential(mean=2000)"\n{rest}'
        )
        outcome = cli(*command.split(), path)
        return " ".join((outcome.out + outcome.err).split())

    return run


@pytest.mark.parametrize(
    ("system", "command"),
    [
        (PUMP, "cutsets --fussell-vesely"),
        (PUMP, "design --vary k --between 500 900 --unavailability 0.5"),
        ("FaultTree('xor', a, BasicEvent('c', p))", "causes --uncertainty-seed 1"),
    ],
)
def test_an_unavailability_is_not_called_a_failure_probability(say, system, command):
    said = say(system, command, rest='[uncertain]\np = "Uniform(low=0.1, high=0.2)"' * ("xor" in system))
    assert "unavailability" in said
    assert "failure probability" not in said


@pytest.mark.parametrize("low", [20, 2000])
def test_a_target_reliability_that_is_held_against_an_availability_says_so(say, low):
    command = f"design --vary k --between {low} 9000 --reliability 0.95"
    assert "held against its availability" in say(PUMP, command)
    assert "held against" not in say("Series(a)", command)


def test_only_a_frequency_per_hour_is_called_pfh(say):
    assert "(PFH) (1/h)" in say(PUMP, "availability")
    assert "PFH" not in say(PUMP, "availability", unit="year")


def test_a_frequency_that_counts_a_fixed_probability_says_so(say):
    assert "very start with probability 0.02" in say(f"Series({PUMP}, BasicEvent('c', 0.02))", "availability")
    assert "very start" not in say(PUMP, "availability")


@pytest.mark.parametrize("system", [PUMP, f"Series({PUMP}, {ROD})", "FaultTree('xor', a, b)", TESTED])
def test_a_note_promises_only_what_the_other_commands_give(say, system):
    note, given = say(system, "run --at 500"), say(system, "availability --at 500")
    assert ("mean over the mission" in note) == ("Mean unavailability" in given)
    assert ("the expected failures" in note) == ("Expected failures" in given)
    assert ("outlast describe" in note) == ("B10" in say(system, "describe"))


def test_a_formula_of_time_is_refused_for_its_true_reason(say):
    assert "no value in the long run. Give a finite mission time" in say(TESTED, "availability")
    assert "does not say how often it fails" in say(TESTED, "describe")


@pytest.mark.parametrize("command", ["run", "causes", "cutsets", "availability"])
def test_every_answer_warns_that_tests_are_taken_to_renew(say, command):
    assert "renews" in say("ProofTested('valve', a, interval=100)", command)


@pytest.mark.parametrize(
    ("system", "command", "words"),
    [
        ("FaultTree('xor', a, b)", "cutsets", "use `outlast run` and `outlast causes`"),
        ("FaultTree('xor', a, b)", "describe", "or `outlast availability` for"),
        (PUMP, "inspect", "`outlast design` with --unavailability"),
        ("Parallel(a, BasicEvent('c', 0.02))", "describe", "fewer than 10% ever fail"),
        ("Parallel(a, BasicEvent('c', 0.02))", "cutsets", " 100.0% "),
        ("Parallel(a, b)", "describe", "at 1359.4 h"),
        ("ProofTested('valve', b, interval=100)", "availability --at inf", "cycle of 100 h."),
        (PUMP, "design --vary k --between 20 9000 --unavailability 0.01", "from time 0 to 500 h."),
    ],
)
def test_sentences_use_the_readers_commands_and_unit(say, system, command, words):
    assert words in say(system, command)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        ("FaultTree('atleast', a, min=1)", r"write FaultTree\(\.\.\., k=1\)"),
        ("Series(parts=[a])", "takes its parts by place"),
        ("MonteCarlo(sample=3)", "Did you mean 'samples'"),
    ],
)
def test_a_wrong_keyword_gets_advice_in_python_and_in_the_notation(call, advice):
    event = {"a": BasicEvent("a", 0.1)}
    with pytest.raises(OutlastError, match=advice):
        eval(call, {each.__name__: each for each in (FaultTree, Series, MonteCarlo)} | event)
    with pytest.raises(OutlastError, match=advice):
        parse(call, event)


def test_the_bounds_of_a_curve_stand_beside_the_reliability_that_they_bound():
    lines = [line.split() for line in str(nonparametric([1, 2, 3, 4])).splitlines()]
    assert lines[1] == ["Time", "Reliability", "Lower", "Upper"]
    assert lines[3][:2] == ["1", "0.75"]


def test_ctrl_c_keeps_the_families_that_were_fitted(cli, tmp_path, monkeypatch):
    def fit(data, family, whole=ranking.fit, **options):
        if family.__name__ == "Lognormal":
            raise KeyboardInterrupt
        return whole(data, family, **options)

    monkeypatch.setattr(ranking, "fit", fit)
    (path := tmp_path / "lives.csv").write_text("hours\n410\n980\n1350\n620\n1500\n870")
    outcome = cli("fit", path, "--family", "Weibull,Lognormal")
    assert outcome.status == 130
    assert "The best so far: Weibull" in outcome.out
    assert "Interrupted" in outcome.out
