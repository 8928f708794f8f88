import re
from pathlib import Path

import pytest

from outlast import FileError, load
from outlast.files.open_psa import elements

TREE = """<opsa-mef>
<define-fault-tree name="T"><label>Kühlung &amp; <b>Strom</b></label>
<define-gate name="top"><attributes><attribute name="x" value="y"/></attributes><event name=" Öl "/></define-gate>
<define-basic-event name="Öl"><float value="0.25"/></define-basic-event>
</define-fault-tree>
</opsa-mef>"""


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{TREE}'


@pytest.mark.parametrize(
    "content",
    [
        *(TREE.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(declared(encoding).encode(encoding) for encoding in ("utf-16", "ISO-8859-1", "cp850", "gb18030")),
        declared("UTF-8").encode("utf-16"),
        declared("UTF-16").encode(),
        f"\n  {declared('UTF-8')}".replace("\n", "\r\n").encode(),
        f'<!DOCTYPE opsa-mef SYSTEM "absent.dtd">{TREE}'.encode(),
        TREE.replace("<opsa-mef>", '<opsa-mef xmlns="urn:x" xmlns:xsi="urn:y" xsi:schemaLocation="z">').encode(),
        re.sub("<(/?)", r"<\1m:", TREE).replace("<m:opsa-mef>", '<m:opsa-mef xmlns:m="urn:x">').encode(),
    ],
    ids=lambda content: content[:44].decode("ascii", "ignore").replace("\0", ""),
)
def test_files_are_read_however_they_were_saved(files, content):
    files.path.write_bytes(content)
    assert load(files.path).parts["Öl"].probability == 0.25


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "line 1: this is not well-formed XML"),
        ("\n\n" + TREE.replace("</define-gate>", ""), "line 6: .*close the tags before it"),
        ("\n\n" + TREE.replace("</b>", ""), "line 4: .*mismatched tag"),
        ("<html/>", "<html> is not an Open-PSA element"),
        ("<opsa-mef/>", "defines no gate"),
        ('<?xml version="1.0" encoding="utf-7"?><opsa-mef name="+2AA-"/>', "not well-formed"),
        (declared("klingon"), "'klingon' is not an encoding"),
        (f'<!DOCTYPE opsa-mef [\n<!ENTITY q "0.1">]>{TREE}', "line 2: the entity declaration"),
        (f'<!DOCTYPE opsa-mef [<!ENTITY data SYSTEM "data.xml">]>{TREE}', "line 1: the entity declaration"),
        (f'<!DOCTYPE opsa-mef [<!ATTLIST float value CDATA "0">]>{TREE}', "ATTLIST"),
        ('<!DOCTYPE opsa-mef SYSTEM "a.dtd">' + TREE.replace("0.25", "0.&zeros;25"), "line 4: the entity &zeros;"),
    ],
)
def test_files_that_are_not_plain_open_psa_are_refused(files, text, words):
    files.path.write_text(text, encoding="utf-8")
    with pytest.raises(FileError, match=words):
        load(files.path)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('<define-event-tree name="x"/>', "needs exactly one <initial-state>"),
        ('<define-CCF-group name="x" model="MGL"/>', "<define-CCF-group .* is incomplete"),
        ('<define-consequence name="x"/>', "consequences"),
        ("<define-substitution/>", "substitutions"),
        ('<define-alignment name="x"/>', "phased missions"),
        ('<include file="more.xml"/>', "is not a file"),
        ('<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="more.xml"/>', "is not a file"),
        ('<define-surprise name="x"/>', "not an Open-PSA element"),
        ('<define-house-event name="e"/>', "repeats the name of <define-basic-event .* on line 3"),
        ('<define-house-event name="h" role="secret"/>', "has the role 'secret'"),
        ("<define-house-event/>", "has no name"),
        ('<define-gate name="g"><event name="e" negated="true"/></define-gate>', "unknown attribute 'negated'"),
        ('<define-gate name="g"><event name="e"/><event name="e"/></define-gate>', "has 2 arguments, but takes 1"),
        ('<define-gate name="g"><and/></define-gate>', "takes at least 1"),
        ('<define-gate name="g"><gate name="e"/></define-gate>', "names the <define-basic-event"),
        ('<define-gate name="g"><event name="e" type="basic"/></define-gate>', "has the type 'basic'"),
        ('<define-gate name="g"><gate name="tpo"/></define-gate>', "is not defined.* Did you mean 'top'"),
        ('<define-gate name="g"><not><gate name="g"/></not></define-gate>', "closes a cycle through g"),
        ('<define-parameter name="p"><parameter name="p"/></define-parameter>', "closes a cycle through p"),
        ('<define-component name="c">' * 600 + "</define-component>" * 600, "limit of 1,000 characters"),
    ],
    ids=lambda text: text[:40],
)
def test_nothing_is_skipped_even_away_from_the_top_gate(files, line, words):
    with pytest.raises(FileError, match=f"line 4: .*{words}"):
        files.load(f"{files.single(0.1)}\n{line}", top="top")


@pytest.mark.parametrize("count", ['atleast min="2"', 'atleast min="0"', 'cardinality min="1" max="0"'])
def test_a_count_out_of_range_is_refused(files, count):
    with pytest.raises(FileError, match=r"line 2: .* and 1 inputs"):
        files.load(files.gate("top", f'<{count}><constant value="true"/></{count.split()[0]}>'))


def test_files_past_the_limits_are_refused(files, monkeypatch):
    with files.path.open("wb") as file:
        file.truncate(elements.MAX_BYTES + 1)
    with pytest.raises(FileError, match="limit of 32 MiB"):
        load(files.path)
    monkeypatch.setattr(elements, "MAX_ELEMENTS", 10)
    with pytest.raises(FileError, match="limit of 10 elements"):
        load(Path("docs/examples/cooling.xml"))


def test_the_command_line_refuses_with_a_short_message(files, cli):
    files.path.write_text(TREE.replace('"0.25"', '"25%"'), encoding="utf-8")
    outcome = cli("run", files.path)
    assert (outcome.status, outcome.out) == (2, "")
    assert "line 4: <float> has the value '25%'" in outcome.err
