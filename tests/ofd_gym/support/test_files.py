"""Writing files where the system refuses, as Windows does."""

import json
import os
from pathlib import Path

import pytest

from ofd_gym import InputError
from ofd_gym.support.files import check_writable, write_text


def test_a_folder_that_denies_writing_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def deny(*arguments, **_):
        tries.append(arguments)
        raise PermissionError(13, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="Access is denied"):
        patch.setattr(os, "open", deny)
        check_writable(tmp_path / "out.json")
    assert len(tries) == 1


def test_a_file_that_is_locked_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    move, refusals = Path.replace, [PermissionError(13, "Access is denied")]

    def locked_once(scratch, target):
        if refusals:
            raise refusals.pop()
        return move(scratch, target)

    monkeypatch.setattr(Path, "replace", locked_once)
    write_text(tmp_path / "out.txt", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]


def test_a_file_name_that_the_locale_could_not_decode_can_be_written(tmp_path):
    write_text(tmp_path / "out.json", json.dumps("caf\udce9", ensure_ascii=False))
    assert json.loads((tmp_path / "out.json").read_text("utf-8")) == "caf\udce9"
