import os

import pytest

from hlmpi.errors import HlmpiError
from hlmpi.files import write_whole


def test_a_failed_write_leaves_the_old_file_whole_and_no_draft(tmp_path, monkeypatch):
    path = tmp_path / "plan.json"
    write_whole(path, b"old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(HlmpiError, match=r"plan\.json: No space left"):
        write_whole(path, b"new")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")


def test_without_replace_an_existing_file_stays(tmp_path):
    write_whole(tmp_path / "run.h5", b"first", replace=False)
    with pytest.raises(FileExistsError):
        write_whole(tmp_path / "run.h5", b"second", replace=False)
    assert (tmp_path / "run.h5").read_bytes() == b"first"
