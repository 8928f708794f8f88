"""The columns beside the times: what is kept of them, and what is said of them."""

import io

import numpy as np
import pytest
from numpy import inf
from scipy import stats

from outlast import FileError, LifeData, ParameterError, fit, read_life_data
from outlast.files.life_tables.log_rank import LogRank

HISTORIES = "Truck,Days,State\na,30,F\na,70,F\na,90,S\nb,80,S\nc,95,S\nc,20,F\nd,10,F\nd,10,S\n"


def read(text, **options):
    return read_life_data(io.StringIO(text), **options)


def life_test(effect, size=60, seed=1):
    """Three voltages, of which the higher are stopped sooner whether or not they shorten life."""
    random = np.random.default_rng(seed)
    volts = np.resize([10.0, 20.0, 40.0], size)
    lives, stop = 100 * random.weibull(2, size) * (volts / 10) ** -effect, 170 - 2.5 * volts
    return {"Hours": np.minimum(lives, stop), "Failed": lives < stop, "Volts": volts}


@pytest.mark.parametrize(
    "text",
    [
        "Hours,Failures,Suspensions,Oil (°C),Rig\n100,1,2,-5.5,a\n200,3,4,,\n",
        "Hours;Failures;Suspensions;Oil;Rig\nh;;;°C;\n100;1;2;-5,5;a\n200;3;4;NA;\n",
        "Hours,Failures,Suspensions,Oil,Rig\n100,1,2,-5.5 °C,a\n200,3,4,,\n",
    ],
)
def test_columns_follow_their_rows_and_keep_their_units(text):
    data = read(text)
    assert list(data.columns) == ["Oil (°C)", "Rig"]
    np.testing.assert_equal(data.column(" OIL"), np.where(data.lower == 100, -5.5, np.nan))
    part = data.subset(data.column("rig") == "a")
    assert (part.failures, part.running_units, part.rows[0]) == (1, 2, data.rows[0])
    with pytest.raises(ParameterError, match="Did you mean 'Rig'"):
        data.column("Rigs")


def test_spellings_of_one_name_and_the_decimal_mark_of_the_times():
    data = read("Hours\tMode\tVolts\n1,5\tSeal\t1.250\n2\tSEAL\t2.500\n3\tseal.\t2.500\n", modes="Mode")
    assert (data.column("mode").tolist(), data.column("volts").tolist()) == (["Seal"] * 3, [1250, 2500, 2500])
    assert "'SEAL' as 'Seal'" in " ".join(data.notes)


def test_modes_tell_the_state_only_if_nothing_else_does():
    data = read("Hours,Status\n1,seal\n2,\n3,Censored\n4,shaft\n", modes="Status")
    assert (data.upper.tolist(), data.column("status")[3]) == ([1, inf, inf, 4], "shaft")
    assert read("Hours,State,Mode\n1,F,\n2,S,\n", modes="Mode").upper.tolist() == [1, inf]
    assert read("Lower,Upper,Mode\n1,2,\n2,,\n", modes="Mode").upper.tolist() == [2, inf]
    with pytest.raises(FileError, match='failed="C"'):
        read("Hours,Mode\n1,A\n2,B\n3,C\n", modes="Mode")
    assert read("Hours,Mode\n1,A\n2,B\n3,C\n", modes="Mode", failed="C").failures == 3


def test_truncation_on_either_side():
    data = read("Hours,TrunTime,TrunType\n5,100,Right\n70,20,Left\n9,,\n")
    assert (data.entry.tolist(), data.right_truncation.tolist()) == ([0, 20, 0], [100, inf, inf])
    assert read("Hours,Right truncation (h)\n5,100\n7,\n").right_truncation.tolist() == [100, inf]
    with pytest.raises(FileError, match="right_truncation="):
        read("Hours,Truncation time\n5,100\n7,100\n")
    assert not read("Hours,Trunk\n5,1\n7,2\n").entry.any()
    with pytest.raises(FileError, match=r"row 2.*could not have been recorded"):
        read("Hours,Limit\n500,100\n", right_truncation="Limit")


def test_the_log_rank_test_approaches_scipys():
    table = life_test(0.1, size=900)
    high = table["Volts"] > 10
    samples = [stats.CensoredData.right_censored(table["Hours"][at], ~table["Failed"][at]) for at in (high, ~high)]
    p_value = LogRank(read_life_data(table)).p_value(high[:, None].astype(float))
    assert stats.norm.isf(p_value / 2) == pytest.approx(abs(stats.logrank(*samples).statistic), rel=0.02)


def test_a_column_that_explains_the_lives_is_named_until_it_is_used():
    table = life_test(1)
    data = read_life_data(table | {"Log": np.log(table["Volts"]), "Shift": np.resize(["early", "late"], 60)})
    (warning,) = data.warnings
    assert all(part in warning for part in ('stress={"Volts": LAW}', 'by="Volts"', "'Log'"))
    assert warning in fit(data, "Weibull").warnings
    assert not data.using("log").warnings
    assert not data.subset(data.column("Volts") == 10).warnings
    assert not read_life_data(table, ignore="Volts").warnings


@pytest.mark.parametrize("effect", [0, 1])
def test_inspections_are_tested_too(effect):
    table = life_test(effect, size=120)
    lower = table["Hours"] // 10 * 10
    data = read_life_data({"Lower": lower, "Upper": np.where(table["Failed"], lower + 10, inf), "V": table["Volts"]})
    assert len(data.warnings) == effect


def test_noise_and_restatements_draw_no_warning():
    table, random = life_test(0), np.random.default_rng(2)
    table |= {f"Gauge {number}": random.random(60) for number in range(40)}
    table |= {"Log": np.log(table["Hours"]), "Margin": 500 - table["Hours"]}
    table |= {"Action": np.where(table["Failed"], "swap", "keep"), "Price": table["Failed"] * random.random(60)}
    assert not read_life_data(table).warnings


def test_one_early_failure_does_not_condemn_its_lot():
    assert LogRank(LifeData([1, 50, 60, 99], [1, 50, 60, inf], [1, 20, 20, 500])).p_value(np.eye(4)[:, :1]) > 0.05


def test_failure_modes_are_recognised_by_their_cells():
    (warning,) = read("Hours,State,Part\n1,F,seal\n2,F,shaft\n3,S,\n4,F,seal\n5,F,shaft\n6,S,\n").warnings
    assert 'modes="Part"' in warning


def test_repair_histories():
    assert 'first_failures="Truck"' in read(HISTORIES).warnings[0]
    assert "'A' in rows 2 and 4" in read("serial,time\nA,100\nB,200\nA,100\n").warnings[0]
    first = read(HISTORIES, first_failures="Truck")
    assert (first.lower.tolist(), first.upper.tolist(), first.warnings) == ([30, 80, 20, 10], [30, inf, 20, 10], ())
    with pytest.raises(FileError, match=r"row 3.*from the last repair"):
        read("Truck,Days,State\na,70,F\na,30,F\na,5,S\n", first_failures="Truck")


def test_numbers_with_no_heading_are_not_dropped_in_silence():
    assert "count=3" in read("100,F,5\n200,S,7\n", time=1).warnings[0]


def test_two_candidates_for_the_time():
    text = "Tyre age,Miles run,Y,State\n1,900,4,F\n2,700,6,S\n3,800,5,F\n"
    for table in (text, text.replace("Miles run", "Futime")):
        with pytest.raises(FileError, match="could be in column 'Tyre age'"):
            read(table)
        assert read(table, time=2).lower.tolist() == [900, 700, 800]


@pytest.mark.parametrize("rows", ["10,50,4\n20,46,6\n30,38,1\n", "10,50,4\n20,50,10\n30,50,11\n"])
def test_units_that_may_have_been_inspected_again(rows):
    with pytest.raises(FileError, match="inspected="):
        read("Hours,Inspected,Failed\n" + rows)
    assert read("Hours,Inspected,Failed\n" + rows, inspected="Inspected").units > 130
