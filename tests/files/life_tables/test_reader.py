"""Every layout, as people save it, against rows that are written out here."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy import inf

from outlast import FileError, OutlastError, read_life_data

CLEAN = "Site,Hours,State,Qty\nZürich,1250.5,F,1\nMalmö,340,S,1200\nLyon,18200.25,F,2\n"
ROWS = [(340, inf, 1200), (1250.5, 1250.5, 1), (18200.25, 18200.25, 2)]
SIMPLE = [(100, 100, 1), (200, inf, 1)]


def read(content, **options):
    return read_life_data(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def rows(data):
    return sorted(row for row in zip(data.lower, data.upper, data.count, strict=True) if row[2])


def workbook(*merged, **sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850")),
        *(CLEAN.replace(",", separator) for separator in ("\t", ";", "|", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n")),
        CLEAN.upper(),
        CLEAN.replace(",F,", ",Failed,", 1).replace(",S,", ",still running,"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("200", ".200"),
        CLEAN.replace("18200.25", '"18,200.25"').replace("1200", '"1,200"'),
        CLEAN.replace("18200", "18\u00a0200").replace("340", "340 h"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Pump lives, 2024\n\n" + CLEAN,
        "#exported\n" + CLEAN.replace("Lyon", "# rebuilt\nLyon"),
        CLEAN.replace("Qty\n", "Qty\n,(h),,\n"),
        CLEAN + "Total,,,1203\n",
        CLEAN + "\nExported by the maintenance system\n",
        workbook(
            Read_me=[["Pump lives"]],
            Data=[["Hours", "State", "Qty"], [1250.5, "F", 1], [340, "S", 1200], [18200.25, "F", 2]],
        ),
        workbook(
            *("A1:B1", "C1:C2", "B3:B4"),
            Data=[["Seals", None, "Qty"], ["Hours", "State"], [1250.5, "F", 1], [18200.25, None, 2], [340, "S", 1200]],
        ),
        workbook(
            *("B1:B2", "C1:C2"),
            Data=[["Life", "State", "Qty"], ["(h)"], [1250.5, "F", 1], [18200.25, "F", 2], [340, "S", 1200]],
        ),
    ],
    ids=lambda content: repr(content[:12]),
)
def test_every_way_of_saving_gives_the_clean_result(content):
    assert rows(read(content)) == ROWS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("100\n200\n", [(100, 100, 1), (200, 200, 1)]),
        ("Specimen,Load (kN)\n1,-3.5\n2,4\n", [(-3.5, -3.5, 1), (4, 4, 1)]),
        ("100,F\n200,S\n", SIMPLE),
        ("time\n100\n200+\n", SIMPLE),
        ("time,event\n100,1\n200,0\n", SIMPLE),
        ("time,censored\n100,no\n200,yes\n", SIMPLE),
        ("Failure time,Suspension time\n100,\n,200\n", SIMPLE),
        ("Hours at failure,Hours at suspension\n100,\n,200\n", SIMPLE),
        ("hours,failures,suspensions\n100,1,0\n200,0,1\n", SIMPLE),
        ("Hours,Failure date\n100,03/04/2021\n200,\n", SIMPLE),
        ("lower,upper\n100,100\n200,\n", SIMPLE),
        ("Start,End,Frequency\n*,100,2\n100,200,3\n200,*,5\n", [(0, 100, 2), (100, 200, 3), (200, inf, 5)]),
        ("Last Inspected,State,State End Time\n50,F,100\n200,S,200\n", [(50, 100, 1), (200, inf, 1)]),
        ("Start date,End date,Status\n2021-01-01,2021-04-11,Failed\n2021-01-01,2021-07-20,Running\n", SIMPLE),
        ("INSTALLDATE,FAILDATE,Repair time,Load\n2021-01-01,2021-04-11,5,30\n", SIMPLE[:1]),
        ("Installed,Failed,Date scrapped\n2021-01-01,2021-04-11,\n2021-01-01,,2021-07-20\n", SIMPLE),
        ("Lower,Upper,Type,# of units\n.,50,a,2\n200,.,b,7\n", [(0, 50, 2), (200, inf, 7)]),
        ("Lower,Upper,Status\n100,100,Left\n200,200,Right\n", [(0, 100, 1), (200, inf, 1)]),
        ("Hours\tState\t\tCount\n100\tF\t2\n200\tS\t7\n", [(100, 100, 2), (200, inf, 7)]),
        ("\tHours\tMode\t\tState\n\t100\tSeal\t\tF\n\t200\tCensored\tS\n", SIMPLE),
        ("Time to failure   State\n100               Failed\n200 \tStill running\n", SIMPLE),
        ("Failures\tSuspensions\n100\n\t200\n", SIMPLE),
        ("\tHours\tState\tRemark\n7\t100\tF\n9\t200\tS\n", SIMPLE),
        ("Kilocycles,State,PStress\n100,F,80\n200,S,70\n", SIMPLE),
        ("Millions of revolutions,State,Ring\n100,F,80\n200,S,70\n", SIMPLE),
        ("Hours,No. inspected,No. failed\n100,5,0\n200,9,1\n", [(0, 200, 1), (100, inf, 5), (200, inf, 8)]),
        (
            "Number in Group,Last Inspected (Hr),State F/S,Time to State\n4,50,F,100\n3,100,S,200\n",
            [(50, 100, 4), (200, inf, 3)],
        ),
        ('"time" "event"\n"1" 100 TRUE\n"2" 200 FALSE\n', SIMPLE),
    ],
)
def test_layouts(text, expected):
    assert rows(read(text)) == expected


@pytest.mark.parametrize(
    "dates",
    [
        ("2021-01-01", "2021-04-11", "2021-06-14"),
        ("01.01.2021", "11.04.2021", "14.06.2021"),
        ("1/1/2021", "4/11/2021", "6/14/2021"),
        ("1-Jan-21", '"April 11, 2021"', "2021-06-14T02:00:00+02:00"),
    ],
)
def test_ages_from_dates(dates):
    text = "Installed,Failed\n{},{}\n{},\n".format(*dates)
    assert rows(read(text, as_of="2021-12-31")) == SIMPLE
    assert read(text, as_of=datetime.date(2021, 12, 31), unit="hours").lower == pytest.approx([2400, 4800])


@pytest.mark.parametrize(
    ("content", "option", "answer"),
    [
        ("time,status\n100,1\n200,0\n", "failed=1", {"failed": 1}),
        ("time,censor\n100,0\n200,1\n", "failed=0", {"failed": 0}),
        ("time,state\n100,leak\n200,S\n", 'failed="leak"', {"failed": "leak"}),
        ("time,state\n100,F\n200,\n", 'running=""', {"running": ""}),
        ("time,d\n100,1\n200,0\n", 'state="d"', {"state": "d", "failed": 1}),
        ("time,outcome\n100,Failed\n200,Removed\n", 'state="outcome"', {"state": "outcome", "running": "removed"}),
        ("time,mode\n100,Seal\n200,\n", 'state="mode"', {"state": "mode", "running": ""}),
        ("time,remark\n100,\n200,was still running\n", 'state="remark"', {"state": "remark", "failed": ""}),
        ("time\tstate\n100,000\tF\n200,000\tS\n", 'decimal=","', {"decimal": ","}),
        ("A,B,state\n100,7,F\n200,9,S\n", 'time="COLUMN"', {"time": "A"}),
        ("time,state,units\n100,F,5\n200,S,7\n", 'ignore="units"', {"ignore": "units"}),
        ("time,state,tested\n100,F,5\n200,S,7\n", 'ignore="tested"', {"ignore": "tested"}),
        ("time,state,\n100,F,5\n200,S,7\n", "count=3", {"ignore": 3}),
        ("time,mode\n100,A\n200,\n", 'state="mode"', {"modes": "mode"}),
        ("time,state,Number of starts\n100,F,5\n200,S,7\n", "count=", {"ignore": 3}),
        ("lower,upper,Number failed\n100,100,5\n200,,7\n", "count=", {"ignore": 3}),
        ("Hours at install,Hours,State\n20,100,F\n30,200,S\n", "entry=", {"entry": 1}),
        ("time,Event (0: failure)\n100,0\n200,1\n", "failed=0", {"failed": 0}),
        ("time,job\n100,CM\n200,PM\n", 'state="job"', {"state": "job", "running": "PM"}),
        (
            "Installed,Failed,Crew hours\n2021-01-01,2021-04-11,5\n2021-06-14,,7\n",
            'installation_date="Installed"',
            {"installation_date": 1, "as_of": np.datetime64("2021-12-31")},
        ),
        (
            "Installed,Failed,Status\n2021-01-01,2021-04-11,Active\n2021-06-14,,Active\n",
            'ignore="Status"',
            {"ignore": "Status", "as_of": "2021-12-31"},
        ),
        ("start,stop,state\n0,100,F\n50,200,S\n", 'entry="start"', {"entry": "start", "time": "stop"}),
        ("Start,End,Duration,State\n5,105,100,F\n9,209,200,S\n", 'time="Duration"', {"time": "Duration"}),
        ("time,state\n100,F\nTotal,1\n200,S\n", "skip_rows=3", {"skip_rows": 3}),
        ("Installed,Failed\n2021-01-01,2021-04-11\n2021-06-14,\n", "as_of=", {"as_of": "2021-12-31"}),
        (
            "Installed,Failed,As of\n01/01/2021,11/04/2021,\n12/01/2021,,2021-07-31\n",
            "day_first=True",
            {"day_first": True},
        ),
        (workbook(A=[["time"], [5]], B=[["time", "state"], [100, "F"], [200, "S"]]), 'sheet="A"', {"sheet": "B"}),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_an_ambiguity_names_the_option_that_settles_it(content, option, answer):
    with pytest.raises(FileError, match=option):
        read(content)
    assert rows(read(content, **answer)) == SIMPLE


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\ntime,state\n100,F\n2OO,S\n", "row 5, column 'time': '2OO'"),
        ("time\n100\n#N/A\n300\n", "row 3.*formula"),
        ("time\n100\n#####\n300\n", "row 3"),
        ("time,state\n100,F\n-200,S\n", "row 3.*negative"),
        ("time (h),state\n100,F\n3 days,S\n", "row 3.*one unit"),
        ("time,qty\n100,1.5\n", "row 2, column 'qty'"),
        ("time;state\n1,5;F\n2.5;S\n", "row 3.*decimal comma"),
        ("time,state\n1,234,F\n950,S\n", "row 2: there are 3 cells"),
        ('time,state,note\n1,F,"6 inch\n2,S,\n3,F,\n', "quotation mark"),
        ("lower,upper\n100,100\n200,0\n", "row 3.*above the upper"),
        ("Pump,Hours\na,100\nb,200\nc,350\n,650\n", "row 5.*sum of the rows above"),
        ("Installed,Failed\n2021-05-01,2021-04-11\n", "row 2.*before the installation"),
        ("Installed,Failed\n13/01/2021,04/25/2021\n", "row 2.*same order"),
        ("Installed,Failed\n2021-01-01,2021-02-30\n", "row 2.*not a date"),
        ("Installed,Failed\n2021-01-01,9999-12-31\n", "row 2.*far in the future"),
        ("Interval,Failures\n0-100,3\n100-200,5\n", "no column is clearly the time"),
        ("time,state\n", "no rows"),
        ("", "empty"),
        (b"\x89PNG\x00\x01\x02", "not text"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (workbook(A=[["lower", "upper"], [1, 2], [3, "#N/A"]]), "row 3, column 'upper'"),
        (workbook(A=[["lower", "upper"], [1, 2], [3, "=A3+1"]]), "row 3, column 'upper'"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_fault_is_reported_with_its_place(content, message):
    with pytest.raises(FileError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("time\n100\n\n200\n", "Skipped row 3: blank"),
        (CLEAN + "Total,,,1203\n", "Skipped row 5: a total"),
        (CLEAN, "Not used: 'Site'"),
        ("time\n100\n200\n350\n650\n", "Row 5 was read as a unit, but is the sum"),
        ('time,state\n"1,200",F\n', "Read '1,200' as 1200"),
        ("Hours,State,Pumps\n100,F,1\n200,S,20\n300,F,1\n", 'count="Pumps"'),
    ],
)
def test_what_was_skipped_or_assumed_is_noted(text, note):
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize(
    "source",
    [
        pd.DataFrame({"time": [100.0, 200.0], "failed": [True, False]}),
        pd.DataFrame({"lower": [100, 200], "upper": [100, np.nan]}),
        pd.DataFrame({"age": pd.to_timedelta([100, 200], unit="h"), "state": ["F", "S"]}),
        pd.DataFrame({"time": [100, 200], "state": ["F", "S"]}).value_counts(),
        [{"time": 100, "state": "F"}, {"time": 200, "state": "S"}],
        [[100, "F"], [200, "S"]],
    ],
)
def test_frames_and_lists(source):
    assert rows(read_life_data(source)) == SIMPLE


def test_columns_of_an_array_are_named_by_position():
    data = read_life_data(np.array([[100, 1, 20], [200, 0, 0]]), time=1, state=2, entry=3, failed=1)
    assert (rows(data), data.entry.tolist()) == (SIMPLE, [20, 0])


def test_a_heading_in_a_legacy_code_page_can_be_named():
    assert (
        rows(read("Наработка;Исход\n100;отказ\n200;работает\n".encode("cp1251"), state="Исход", failed="отказ"))
        == SIMPLE
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tim": 1}, "Did you mean 'time'"),
        ({"time": "Hour"}, "Did you mean 'Hours'"),
        ({"decimal": ";"}, "must be"),
        ({"header_row": 99}, "no row 99"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(OutlastError, match=message):
        read(CLEAN, **options)


@pytest.mark.parametrize(
    ("column", "words"),
    [
        ("Hours\n1200:30\n200:15", "1200.5 for 1200:30"),
        ("Run hours\n12:30\n20:15", "1200.5 for 1200:30"),
        ("Age\n2y 3m\n1y 1m", "'2y 3m' is not a finite number"),
        ("Life\n100-200\n200-300", "'100-200' is not a finite number"),
    ],
)
@pytest.mark.parametrize("other", ["Bay", "Load"])
def test_no_other_numbers_take_the_place_of_unreadable_times(column, other, words):
    text = "\n".join(map(",".join, zip(column.split("\n"), ["State", "F", "S"], [other, "7", "4"], strict=True)))
    with pytest.raises(FileError, match=words):
        read(text)


def test_a_time_of_day_is_no_life():
    assert rows(read("Time,kN,State\n12:30,100,F\n20:15,200,S")) == SIMPLE


@pytest.mark.parametrize("heading", ["Suspension times", "Runout cycles", "Time without failure", "TTS"])
def test_a_list_of_running_times_is_not_dropped(heading):
    with pytest.raises(FileError, match="head them 'failures' and 'suspensions'"):
        read(f"Failure times,{heading}\n10,50\n20,\n30,")


def test_only_two_lists_may_differ_in_length():
    data = read_life_data({"failures": [10, 20], "suspensions": [50]})
    assert rows(data) == [(10, 10, 1), (20, 20, 1), (50, inf, 1)]
    with pytest.raises(OutlastError, match="as many values"):
        read_life_data({"hours": [10, 20], "mode": ["seal"]}, modes="mode")
