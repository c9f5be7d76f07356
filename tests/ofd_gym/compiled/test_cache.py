"""Compiled code is kept, is never stale, and is compiled again if its file is damaged."""

import importlib
import os
import subprocess
import sys

import gymnasium as gym
import numba
import pytest

from ofd_gym.compiled import cache
from ofd_gym.compiled.fingerprint import fingerprint
from tests.markets import MATCH

SOURCES = {
    "toy_constants": """
import enum
import numpy as np
SCALE = 2
OFFSET = 30
TABLE = np.array([400, 0])
UNUSED = 1
class Kind(enum.IntEnum):
    BIG = 5000
""",
    "toy_inner": """
import toy_constants
from toy_constants import SCALE, TABLE, Kind
from ofd_gym.compiled import Struct, inline, kernel
class Part(Struct):
    first: int
    second: int
class Whole(Struct):
    part: Part
@inline
def scaled(value, extra=60000):
    '''Words.'''
    return SCALE * value + toy_constants.OFFSET + TABLE[0] + Kind.BIG.value + extra
@kernel
def unrelated(value):
    return value - 1
""",
    "toy_outer": """
from toy_inner import Part, Whole, scaled
from ofd_gym.compiled import entry_point
@entry_point
def total(whole):
    return scaled(whole.part.first)
WHOLE = Whole(part=Part(first=1, second=7))
""",
}
TOTAL = 65432


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import the toy modules afresh, as a new process would, after replacing some text."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path / "cache")

    def load(old="", new=""):
        assert any(old in source for source in SOURCES.values())
        for name, source in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
            os.utime(tmp_path / f"{name}.py", (0, 0))  # which older numba's own cache goes by
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module("toy_outer")

    yield load
    for name in SOURCES:
        sys.modules.pop(name, None)


def run(toy):
    """The result, and whether it took compiling."""
    return toy.total(toy.WHOLE), bool(toy.total.stats.cache_misses)


def key(toy):
    return fingerprint(toy.total, [numba.typeof(toy.WHOLE)])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SCALE = 2", "SCALE = 2.0"),
        ("OFFSET = 30", "OFFSET = 31"),
        ("400, 0", "401, 0"),
        ("BIG = 5000", "BIG = 5001"),
        ("extra=60000", "extra=60001"),
        ("SCALE * value", "SCALE + value"),
        ("TABLE[0]", "TABLE[1]"),
        ("part.first", "part.second"),
        ("first: int\n    second: int", "second: int\n    first: int"),
        ("first: int", "first: float"),
        ("@inline", "@kernel"),
    ],
)
def test_any_edit_that_the_code_depends_on_changes_its_key(load, old, new):
    assert key(load()) != key(load(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [("UNUSED = 1", "UNUSED = 2"), ("- 1", "- 2"), ("Words", "Other"), ("@inline", "#\n@inline")],
)
def test_other_edits_do_not(load, old, new):
    assert key(load()) == key(load(old, new))


def test_code_is_reused_until_a_constant_in_another_file_changes(load):
    assert run(load()) == (TOTAL, True)
    assert run(load()) == (TOTAL, False)
    assert run(load("SCALE = 2", "SCALE = 3")) == (TOTAL + 1, True)


def test_a_damaged_file_is_compiled_again_and_replaced(load, tmp_path):
    run(load())
    (path,) = (tmp_path / "cache").glob("*.bin")
    whole = path.read_bytes()
    for damaged in (b"", whole[:-9], whole[:999] + bytes([whole[999] ^ 1]) + whole[1000:]):
        path.write_bytes(damaged)
        assert run(load()) == (TOTAL, True)
    assert run(load()) == (TOTAL, False)


def test_without_numbas_private_interfaces_its_own_cache_serves(load, tmp_path, monkeypatch):
    monkeypatch.delattr("numba.core.serialize.dumps")
    assert run(load()) == (TOTAL, True)
    assert run(load()) == (TOTAL, False)
    assert list((tmp_path / "cache").rglob("*.nbi"))
    monkeypatch.setattr(cache, "source_digest", lambda: "edited")
    assert run(load("SCALE = 2", "SCALE = 3")) == (TOTAL + 1, True)


def test_code_runs_with_nowhere_to_keep_it(load, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: None)
    assert run(load()) == (TOTAL, True)


def test_processes_that_share_a_folder_share_one_note(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    for _ in range(3):
        cache._tell_once()
    assert capsys.readouterr().err.count("compiling") == 1
    os.utime(tmp_path / "last-note", (0, 0))
    cache._tell_once()
    assert "compiling" in capsys.readouterr().err


def test_a_warm_start_sees_the_same_and_imports_no_compiler():
    code = (
        "import sys, gymnasium;"
        "env = gymnasium.make('ofd_gym:OFDMatch-v0'); env.reset(seed=0);"
        "print(env.step(1)[0].sum(), 'numba.np.arraymath' in sys.modules)"
    )
    env = gym.make(MATCH)
    env.reset(seed=0)
    expected = env.step(1)[0].sum()
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (run.stdout.split(), run.stderr) == ([str(expected), "False"], "")


def test_the_cache_goes_to_the_first_folder_that_can_be_written(tmp_path, monkeypatch):
    def folder(numba, user):
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / numba))
        monkeypatch.setattr("platformdirs.user_cache_dir", lambda _: str(tmp_path / user))
        return cache.cache_folder.__wrapped__()

    (tmp_path / "file").touch()
    assert folder("numba", "user").parent == tmp_path / "numba"
    assert folder("file/numba", "user").parent == tmp_path / "user"
    assert folder("file/numba", "file/user") is None
