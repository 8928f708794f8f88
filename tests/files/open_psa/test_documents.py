import pytest

from outlast import FileError, OutlastWarning, estimate, load
from outlast.files.open_psa import documents

GATE = '<define-gate name="top"><event name="e"/></define-gate>'
EVENT = '<define-basic-event name="e"><float value="0.25"/></define-basic-event>'


def write(path, body):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f'<opsa-mef name="m">\n{body}</opsa-mef>')
    return path


def test_files_are_joined_and_each_is_read_once(tmp_path):
    data = write(tmp_path / "data.xml", EVENT)
    (tmp_path / "gate.xml").write_text(f'<define-fault-tree name="f">{GATE}</define-fault-tree>')
    write(tmp_path / "sub/more.xml", '<include file="../data.xml"/><include file="../gate.xml"/>')
    first = write(tmp_path / "first.xml", '<include file="sub/more.xml"/>')
    for paths in (first, [data, first], [write(tmp_path / "logic.xml", GATE), data, data]):
        assert estimate(load(paths).system).failure_probability == pytest.approx(0.25)
    assert data.resolve() in [each.resolve() for each in load(first).data_files]


@pytest.mark.parametrize(
    ("name", "words"),
    [("../data.xml", "outside"), ("link.xml", "outside"), ("loop.xml", "in turn"), (".", "not a file")],
)
def test_an_include_stays_in_the_folder_and_closes_no_cycle(tmp_path, name, words):
    model = write(tmp_path / "model/top.xml", f'{GATE}<include file="{name}"/>')
    (model.parent / "link.xml").symlink_to(write(tmp_path / "data.xml", EVENT))
    write(model.parent / "loop.xml", '<include file="top.xml"/>')
    with pytest.raises(FileError, match=f"line 2: <include> .*{words}"):
        load(model)


def test_errors_name_both_files_and_limits_hold_for_all_together(tmp_path, monkeypatch):
    paths = [write(tmp_path / "a.xml", GATE + EVENT), write(tmp_path / "b.xml", EVENT)]
    with pytest.raises(FileError, match=r"b\.xml: line 2: .* on line 2 of .*a\.xml"):
        load(paths)
    with pytest.raises(FileError, match="only Open-PSA"):
        load([*paths, "model.toml"])
    monkeypatch.setattr(documents, "MAX_BYTES", paths[0].stat().st_size + 1)
    with pytest.raises(FileError, match="past the limit"):
        load(paths)


def test_a_label_that_a_stray_byte_garbles_is_warned_of(tmp_path):
    path = tmp_path / "tree.xml"
    path.write_bytes(f"<opsa-mef><label>Kühler</label>{GATE}{EVENT}".encode() + b"<!-- \xe9 --></opsa-mef>")
    with pytest.warns(OutlastWarning, match="not UTF-8"):
        load(path)
