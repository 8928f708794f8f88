"""Model files, as people write them and as their editors save them."""

import codecs
import math

import pytest

from outlast import FileError, OutlastWarning, estimate, load

MODEL = """\
# Größe in µm
[model]
title = "Träger – 20 °C"
system = "Series(beam, pump)"
at = "2 * year"

[parts]
beam = "StressStrength(strength=limit, stress=µ)"
limit = "3 * factor"

[constants]
factor = 1
year = 0.5

[variables]
"µ" = "Exponential(rate=1)"
pump = "Exponential(mean=10)"
"""


def reliability(factor=1, at=1):
    return -math.expm1(-3 * factor) * math.exp(-at / 10)


@pytest.fixture
def write(tmp_path):
    def write(content):
        (path := tmp_path / "model.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


SAVED = {
    "clean": MODEL.encode(),
    "byte-order mark": MODEL.encode("utf-8-sig"),
    "UTF-16": MODEL.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + MODEL.encode("utf-16-be"),
    "UTF-16, unmarked": MODEL.encode("utf-16-le"),
    "Windows-1252": MODEL.encode("cp1252"),
    "CRLF": MODEL.replace("\n", "\r\n").encode(),
    "pasted": MODEL.replace(" = ", "\xa0=\xa0").encode(),
    "CR": MODEL.replace("\n", "\r").encode(),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_model(write, form):
    model = load(write(SAVED[form]))
    assert model.title == "Träger – 20 °C"
    assert estimate(model.system, at=model.at).reliability == pytest.approx(reliability(), abs=0.003)


def test_another_code_page_gets_a_warning(write):
    with pytest.warns(OutlastWarning, match="save the file as UTF-8"):
        load(write('[model]\ntitle = "Насос"\nsystem = "StressStrength(2, 1)"'.encode("cp1251")))


def test_constants_can_be_changed(write):
    model = load(write(MODEL), {"factor": 0.2}).with_constants({"year": 2})
    assert estimate(model.system, at=model.at).reliability == pytest.approx(reliability(0.2, 4), abs=0.006)


def test_a_variable_that_the_system_forgets_is_noted(write):
    assert load(write(MODEL + 'valve = "Exponential(rate=1)"')).notes == (
        "The system does not use these variables: valve.",
    )


@pytest.mark.parametrize(
    ("old", "new", "place", "remedy"),
    [
        ("Exponential(mean", "Exponental(mean", "[variables] pump", "Did you mean 'Exponential'?"),
        ("rate=1", "rat=1", "[variables] µ", "Did you mean 'rate'?"),
        ("rate=1", "rate=0", "[variables] µ", "above 0"),
        ("system =", "sytem =", "[model] sytem", "Did you mean 'system'?"),
        ("[constants]", "[constant]", "[constant]", "Did you mean 'constants'?"),
        ("3 * factor", "3 * facter", "[parts] limit", "Did you mean 'factor'?"),
        ("3 * factor", "beam", "[parts]", "cycle"),
        ('at = "2 * year"', "", "[model] at", "--at 8760"),
        ('at = "2 * year"', "at = -1", "[model] at", "at least 0"),
        ('at = "2 * year"', 'estimator = "Gauss()"', "[model] estimator", "not one of the estimators"),
        ('at = "2 * year"', "format = 2", "[model] format", "Upgrade"),
        ("stress=µ", "stress=log(µ - 1)", "[model] system", "NaN"),
        ("3 * factor", "sqrt(" * 150 + "1" + ")" * 150, "[parts] limit", "limit of 100 levels"),
        ("Series(beam, pump)", "limit", "[model] system", "neither a life nor a system"),
        ('system = "Series(beam, pump)"', "", "[model] system", "missing"),
        ("factor = 1", "factor = nan", "[constants] factor", "not a number"),
        ("factor = 1", "factor = 1,5", "line 12", "1.5 if it is a decimal comma"),
        ("factor = 1", "factor = 1\npump = 2", "[variables] pump", "already defined"),
        ('"Exponential(mean=10)"', "10", "[variables] pump", "goes under [constants]"),
        ("pump =", "main-pump =", "[variables] main-pump", "letters, digits and _"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_names_the_file_the_key_and_the_remedy(write, cli, old, new, place, remedy):
    path = write(MODEL.replace(old, new))
    outcome = cli("run", path, "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert all(part in outcome.err for part in (str(path), place, remedy)), outcome.err


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"PK\x03\x04\x00\x00\x81\x8d", "not text"), (b"#" * (4 * 2**20 + 1), "limit of 4 MiB"), (b"", "missing")],
    ids=["binary", "huge", "empty"],
)
def test_what_is_not_a_model_is_refused(write, content, cause):
    with pytest.raises(FileError, match=cause):
        load(write(content))


def test_a_missing_file_suggests_its_neighbour(write):
    with pytest.raises(FileError, match=r"Did you mean 'model\.toml'"):
        load(write(MODEL).with_name("modle.toml"))
