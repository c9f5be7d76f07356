"""Jobs and policies for the tests of the runner."""

import importlib
import os
import sys
import time

from ofd_gym import Scenario, make_world

POLICY = '''
import helper_{name}


class Impatient:
    """It has a state, so its cost on a day would depend on the days that it played before."""

    steps = 0

    def predict(self, observation, action_masks):
        self.steps += 1
        return int(action_masks[1] and self.steps % helper_{name}.every() == 0), None
'''


def small_world():
    return make_world(scenario=Scenario(hours=(12, 12.25), opening_drivers=30))


def write_policy(folder, name, every):
    (folder / f"{name}.py").write_text(POLICY.format(name=name))
    (folder / f"helper_{name}.py").write_text(f"def every():\n    return {every}\n")


def import_policy(folder, name, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for module in (name, f"helper_{name}"):
        sys.modules.pop(module, None)
    return importlib.import_module(name).Impatient()


def in_a_worker(first_process, flag, function, *arguments):
    """Run the function, but hold up the first process until a worker has begun a job."""
    if os.getpid() != first_process:
        flag.touch()
    deadline = time.monotonic() + 120
    while not flag.exists():
        assert time.monotonic() < deadline, "no worker took a job"
        time.sleep(0.01)
    return function(*arguments)


def die_once(first_process, grave, value):
    """End the first worker that gets here, as the system does when memory runs out."""
    if os.getpid() != first_process and not grave.exists():
        grave.touch()
        os._exit(9)
    return value
