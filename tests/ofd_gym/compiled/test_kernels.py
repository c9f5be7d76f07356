"""The decorators, where they are used in ways that cannot work."""

import os
import subprocess
import sys

import pytest

from ofd_gym.planner.costs import usable


def test_simulating_without_jit_is_refused_by_name():
    code = "import gymnasium as gym; gym.make('ofd_gym:OFDMatch-v0', task='small').reset(seed=0)"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    last_line = run.stderr.decode().splitlines()[-1]
    assert "InputError" in last_line
    assert "NUMBA_DISABLE_JIT" in last_line


def test_calling_an_inner_kernel_from_python_is_an_error_and_no_crash():
    with pytest.raises(TypeError, match="only compiled code can call usable"):
        usable(1800.0, 900.0)
