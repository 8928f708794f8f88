"""Slips in a file that was typed by hand: each gets its real cause."""

from pathlib import Path

import pytest

from outlast import FileError, NotApplicableError, OutlastWarning, load, sequences

TIME = "<system-mission-time/>"


@pytest.mark.parametrize(
    ("inside", "cause"),
    [
        ('<float value="1e−3"/>', "Type - for it"),
        ('<float value="0,01"/>', "0.01 if it is a decimal comma"),
        ('<float value="1%"/>', "write 1% as 0.01"),
        ('<float value="1.0D-3"/>', "power of ten with e"),
        ("<float value=“0.1”/>", 'Type " for it'),
        ("<label>I & C</label>", "write & as &amp;"),
        ("<label>Level < 2 m</label>", "< as &lt;"),
        ("<label>I &amp; C</lable>", "Mend it"),
    ],
)
def test_the_cause_is_named(files, inside, cause):
    with pytest.raises(FileError, match="line 3") as caught:
        files.load(files.single(inside))
    assert cause in str(caught.value)


@pytest.mark.parametrize(("law", "numbers"), [("exponential", [10_000]), ("Weibull", [2, 1000, 0])])
def test_misread_arguments_of_a_law(files, law, numbers):
    arguments = "".join(f'<float value="{each}"/>' for each in numbers)
    with pytest.warns(OutlastWarning, match=r"probably not what was meant.*line 3"):
        files.load(files.single(f"<{law}>{arguments}{TIME}</{law}>"))


def test_a_member_of_a_group_that_is_also_defined_alone(files):
    group = """<define-CCF-group name="g" model="beta-factor">
        <members><basic-event name="e"/><basic-event name="f"/></members>
        <distribution><float value="0.1"/></distribution><factor><float value="0.1"/></factor>
    </define-CCF-group>"""
    for body in (files.single(0.1) + group, group + files.single(0.1)):
        with pytest.raises(FileError, match="group defines its members"):
            files.load(body)


def test_an_initiating_event_that_leads_nowhere_is_named(files):
    files.path.write_text('<opsa-mef>\n<define-initiating-event name="flood"/></opsa-mef>')
    notes = load([Path("docs/examples/fire.xml"), files.path]).notes
    assert any("left out (line 2 of tree.xml)" in note for note in notes)


def test_the_name_of_a_file_where_something_else_belongs():
    with pytest.raises(FileError, match="one list"):
        load("docs/examples/fire.xml", "docs/examples/cooling.xml")
    with pytest.raises(NotApplicableError, match=r"load\(path\)"):
        sequences("docs/examples/fire.xml")
