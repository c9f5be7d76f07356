"""Importing the package."""

import subprocess
import sys


def test_the_environments_load_neither_torch_nor_the_other_packages():
    script = (
        "import sys, gymnasium\n"
        "for name in ('OFDMatch-v0', 'OFDMatchFull-v0'):\n"
        "    gymnasium.make(f'ofd_gym:{name}')\n"
        "print(*sys.modules)"
    )
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert {"ofd_gym", "torch", "baselines", "agents"} & set(result.stdout.split()) == {"ofd_gym"}
