"""The decorators, where numba is told not to compile."""

import os
import subprocess
import sys


def test_simulating_without_jit_is_refused_by_name():
    code = "import gymnasium as gym; gym.make('ofd_gym:OFDMatch-v0', task='small').reset(seed=0)"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    last_line = run.stderr.decode().splitlines()[-1]
    assert "InputError" in last_line
    assert "NUMBA_DISABLE_JIT" in last_line
