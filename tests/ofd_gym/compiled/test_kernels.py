"""Where compiled code is kept, and what loading it costs."""

import subprocess
import sys

import gymnasium as gym

from ofd_gym.compiled.kernels import _cache_folder
from tests.markets import MATCH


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
        return _cache_folder.__wrapped__("ofd_gym")

    (tmp_path / "file").touch()
    assert folder("numba", "user").startswith(str(tmp_path / "numba"))
    assert folder("file/numba", "user").startswith(str(tmp_path / "user"))
    assert folder("file/numba", "file/user") == ""
