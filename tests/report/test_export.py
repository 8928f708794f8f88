"""What is written for other programs is strict, inert and whole."""

import csv
import io
import json
import os

import numpy as np
import pytest

from outlast import FileError
from outlast.report.export import csv_text, json_text, write_whole


def test_json_has_no_nan_or_infinity():
    text = json_text({"a": np.array([1, np.inf]), "b": {"c": (np.nan, np.int64(2))}})
    assert json.loads(text, parse_constant=pytest.fail) == {"a": [1, None], "b": {"c": [None, 2]}}


def test_a_spreadsheet_runs_no_cell():
    (row,) = csv.reader(io.StringIO(csv_text([["=1+1", " @x", "-a", -1.5, 'a,"b"']])))
    assert row == ["'=1+1", "' @x", "'-a", "-1.5", 'a,"b"']


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write_whole(path := tmp_path / "out.csv", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileError, match="No space left"):
        write_whole(path, "new")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("out.csv", "old")]
