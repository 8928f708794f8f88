"""What is written as Open-PSA, against the system itself, enumeration and the standard's formulas."""

import itertools
import math
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outlast import (
    CompiledSystem,
    FileError,
    MissionTimeError,
    ModelError,
    NotApplicableError,
    Structure,
    SystemModel,
    Variable,
    common_cause,
    copies,
    couple,
    export,
    load,
    maximum,
    minimum,
)
from outlast.copulas import GaussianCopula
from outlast.distributions import Exponential, Gamma, Lognormal, Normal, ProportionalHazards, Rayleigh, Shifted, Weibull
from outlast.systems import (
    BasicEvent,
    FaultTree,
    KOutOfN,
    Network,
    Parallel,
    ProofTested,
    Repairable,
    Series,
    Standby,
    StressStrength,
)

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
WEAR, STEADY = Weibull(shape=2.5, scale=900), Exponential(rate=1e-3)
A, B, C = (Variable(name, STEADY) for name in "abc")
LAWS = [
    (Variable("x", STEADY), "exponential"),
    (Variable("x", Gamma(shape=1, scale=500)), "exponential"),
    (Variable("x", ProportionalHazards(STEADY, 0.3)), "exponential"),
    (Variable("x", WEAR), "Weibull"),
    (Variable("x", Rayleigh(scale=400)), "Weibull"),
    (Variable("x", Shifted(STEADY, 50)), "Weibull"),
    (Variable("x", ProportionalHazards(Shifted(WEAR, 50), 0.1)), "Weibull"),
    (Repairable("x", mttf=1000, mttr=20, on_demand=0.01), "GLM"),
    (Repairable("x", rate=0, repair_rate=0, on_demand=0.01), "float"),
    (Repairable("x", life=WEAR, repair_rate=0), "Weibull"),
    (ProofTested("x", STEADY, interval=100), "periodic-test"),
    (ProofTested("x", STEADY, interval=100, first_test=30), "periodic-test"),
    (BasicEvent("x", 1e-30), "float"),
]
NO_LAW = [
    Variable("x", Lognormal(median=500, error_factor=3)),
    Variable("x", Shifted(WEAR, -50)),
    Repairable("x", rate=1e-3, repair=24),
    Repairable("x", rate=0, repair_rate=0.01, on_demand=0.5),
    ProofTested("x", WEAR, interval=100, renews=True),
    BasicEvent("x", lambda t: t / 1e4),
    Standby(A, B),
]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("written") / "tree.xml"


def failed(system, at=None):
    return np.exp(CompiledSystem(system).log_probabilities(at)[1])


@st.composite
def systems(draw):
    """Structures of every kind, which share events and each other."""
    names = draw(st.lists(st.text(min_size=1, max_size=6), min_size=3, max_size=3, unique=True))
    pool = [
        Variable(f"{names[0]} 1", WEAR),
        Repairable(f"{names[1]} 2", rate=1e-3, repair_rate=0.01),
        BasicEvent(f"{names[2]} 3", 0.3),
        BasicEvent("G1", 0.2),
        *common_cause(copies(Variable("pump", WEAR), 3), mgl=[0.2, 0.5]),
    ]
    for _ in range(draw(st.integers(1, 6))):
        parts = [pool[n] for n in draw(st.lists(st.integers(0, len(pool) - 1), min_size=1, max_size=4, unique=True))]
        k, house = draw(st.integers(1, len(parts))), draw(st.lists(st.booleans(), max_size=1))
        links = zip([0, 0, 1, 1, 2], [1, 2, 2, 3, 3], itertools.cycle(parts))
        choices = [
            *(FaultTree(kind, parts, house) for kind in ("and", "or", "xor", "nand", "nor")),
            FaultTree("not", parts[0]),
            FaultTree("atleast", parts, k=k),
            FaultTree("atleast", parts, Series(parts[0]), k=k),
            FaultTree("xor", parts, Series(parts[0])),
            Series(parts),
            Parallel(parts),
            KOutOfN(parts, k=k),
            Network(list(links), 0, 3),
        ]
        pool.append(draw(st.sampled_from(choices)))
    return KOutOfN(pool[-3:], k=2)


@given(systems())
def test_any_structure_reads_back_to_the_same_result_and_keeps_to_the_plain_forms(file, system):
    assert not export(system, file).warnings
    times = [0.0, 10.0, 700.0]
    assert failed(load(file).system, times) == pytest.approx(failed(system, times), rel=1e-11, abs=0)
    for gate in ElementTree.parse(file).iter("define-gate"):
        inputs = [each.get("name") for each in gate[-1]]
        assert None not in inputs
        assert len(set(inputs)) == len(inputs)
        allowed = {"not": [1], "xor": [2], "atleast": range(int(gate[-1].get("min", 0)) + 1, 99)}
        assert "name" in gate[-1].attrib or len(inputs) in allowed.get(gate[-1].tag, range(2, 99))


def test_a_bridge_has_its_textbook_reliability(file):
    links = zip([0, 0, 1, 1, 2], [1, 2, 2, 3, 3], copies(BasicEvent("line", 0.1), 5), strict=True)
    export(Network(list(links), 0, 3), file)
    assert failed(load(file).system) == pytest.approx(1 - (2 * 0.9**2 + 2 * 0.9**3 - 5 * 0.9**4 + 2 * 0.9**5))


@pytest.mark.parametrize(("part", "tag"), LAWS)
def test_a_law_of_the_standard_holds_at_every_time(file, part, tag):
    assert not export(part, file).fixed_at_mission_time
    assert ElementTree.parse(file).find(".//define-basic-event")[-1].tag == tag
    times = [0.0, 30.0, 100.0, 130.0, 777.0]
    assert failed(load(file).system, times) == pytest.approx(failed(part, times), rel=1e-11, abs=0)


@pytest.mark.parametrize("part", NO_LAW)
def test_any_other_law_is_its_probability_at_the_mission_time_and_says_so(file, part):
    system = Parallel(part, C)
    with pytest.raises(MissionTimeError, match=re.escape(repr(part.name))):
        export(system, file)
    found = export(system, file, at=250)
    assert found.fixed_at_mission_time == (part.name,)
    assert "time 250" in found.warnings[0]
    assert "holds only at time 250" in load(file).title
    assert failed(load(file).system, 250) == pytest.approx(failed(system, 250), rel=1e-12)


def test_a_strangers_systems_are_written_from_their_logic(file):
    @attrs.frozen(eq=False, repr=False)
    class Backed(Structure):
        parts: tuple

        def combine(self, margins):
            return maximum(minimum(*margins[:2]), margins[2])

    class Both(SystemModel):
        def margin(self, at):
            return minimum(A - at, B - at)

    q = -math.expm1(-0.5)
    for system in (Backed((A, B, C)), Parallel(Both(), C)):
        export(system, file)
        assert failed(load(file).system, 500) == pytest.approx((1 - (1 - q) ** 2) * q)


@pytest.mark.parametrize(
    ("system", "error", "words"),
    [
        (Series(A, StressStrength(Variable("R", Normal(5, 1)), 3)), NotApplicableError, "StressStrength"),
        (Parallel(couple([A, B], GaussianCopula(normal=0.5))), NotApplicableError, "independent"),
        (Series(Standby(A, B), Parallel(A, C)), NotApplicableError, "'a'.* share a variable"),
        (Series(A, Parallel(Variable("a", WEAR), B)), ModelError, "'a'"),
    ],
)
def test_what_the_format_cannot_hold_is_refused_by_name(tmp_path, system, error, words):
    with pytest.raises(error, match=words):
        export(system, tmp_path / "tree.xml", at=10)
    assert not list(tmp_path.iterdir())


def test_names_become_distinct_identifiers_and_are_kept_as_labels(file):
    names = ["a b", "a.b", "a_b", "2nd", "-x--y-", '<b c="d">&', "Kühler", "😀", "bell\a"]
    found = export(Series([BasicEvent(name, 0.01 * n) for n, name in enumerate(names, 1)]), file)
    model = load(file)
    assert names - found.renamed.keys() == {"a_b", "Kühler"}
    for n, name in enumerate(names, 1):
        written = found.renamed.get(name, name)
        assert re.fullmatch(r"[^\W\d]\w*(-\w+)*", written)
        assert model.parts[written].probability == 0.01 * n
        assert model.labels.get(written, name) == name.replace("\a", r"\x07")


def test_a_files_gates_and_house_events_keep_their_names(file):
    found = export(load(EXAMPLES / "cooling.xml"), file, at=8760)
    assert (found.top, found.renamed["cooling.a.train"]) == ("no_cooling", "cooling_a_train")
    assert any("point values" in note for note in found.notes)
    original, written = (load(path, {"maintenance": 1}).system for path in (EXAMPLES / "cooling.xml", file))
    assert failed(written, 8760) == pytest.approx(failed(original, 8760))


def test_a_deep_structure_is_written_without_recursion(file):
    system = BasicEvent("e", 1e-4)
    for n in range(1500):
        system = Series(system, BasicEvent(f"e{n}", 1e-4))
    export(system, file)
    assert failed(load(file).system) == pytest.approx(1 - 0.9999**1501)


def test_the_command_writes_the_model_as_it_was_amended(cli, tmp_path):
    options = (EXAMPLES / "overfill.xml", "--set", "valve_interval=730", "--at", 5000)
    assert cli("export", *options, tmp_path / "out.xml", "--json").json()["fixed_at_mission_time"] == []
    expected = cli("run", *options, "--json").json()["failure_probability"]
    found = cli("run", tmp_path / "out.xml", "--at", 5000, "--json").json()
    assert found["failure_probability"] == pytest.approx(expected)


def test_no_input_is_overwritten(cli, tmp_path):
    source, other = (Path(shutil.copy(EXAMPLES / name, tmp_path)) for name in ("cooling.xml", "overfill.xml"))
    (link := tmp_path / "link.xml").symlink_to(source)
    with pytest.raises(FileError, match="overwritten"):
        export(load(source), link)
    assert "overwritten" in cli("export", source, source, "--force").err
    assert "--force" in cli("export", source, other).err
    assert ".xml" in cli("export", source, tmp_path / "out.toml").err
    assert all(each.read_bytes() == (EXAMPLES / each.name).read_bytes() for each in (source, other))
    assert cli("export", source, other, "--force").status == 0
    assert "no_cooling" in load(other).parts
