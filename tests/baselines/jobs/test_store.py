import os
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

from baselines import KT, Runner, simulate
from baselines.jobs import keys
from baselines.jobs.keys import job_keys
from ofd_gym import InputError, make_world
from tests.baselines.jobs import samples
from tests.damage import damaged_bytes


def square(diary, number):
    if (diary.parent / f"interrupt-{number}").exists():
        raise KeyboardInterrupt
    with diary.open("a") as file:
        file.write(str(number))
    return number**2


@pytest.fixture
def sweep(tmp_path):
    jobs = [(tmp_path / "diary", number) for number in range(4)]
    return lambda: Runner(store=tmp_path / "store").map(square, jobs, "")


def test_an_interrupted_sweep_does_only_what_was_left(sweep, tmp_path):
    (tmp_path / "interrupt-2").touch()
    with pytest.raises(KeyboardInterrupt):
        sweep()
    (tmp_path / "interrupt-2").unlink()
    assert sweep() == sweep() == [0, 1, 4, 9]
    assert (tmp_path / "diary").read_text() == "0123"


def test_a_cut_altered_or_misnamed_file_is_done_again(sweep, tmp_path):
    sweep()
    cut, altered, misnamed, whole = (tmp_path / "store").iterdir()
    cut.write_bytes(cut.read_bytes()[:20])
    altered.write_bytes(altered.read_bytes()[:-2] + b"\x07.")
    misnamed.write_bytes(whole.read_bytes())
    assert sweep() == [0, 1, 4, 9]
    assert len((tmp_path / "diary").read_text()) == 4 + 3


def test_any_damage_to_a_store_costs_only_time(sweep, tmp_path):
    sweep()
    rng, paths = np.random.default_rng(0), sorted((tmp_path / "store").iterdir())
    for _ in range(10):
        for path in paths:
            path.write_bytes(damaged_bytes(path.read_bytes(), rng))
        assert sweep() == [0, 1, 4, 9]


def test_another_version_of_the_package_reuses_nothing(sweep, tmp_path, monkeypatch):
    sweep()
    monkeypatch.setattr(keys, "package_version", lambda: "next")
    sweep()
    assert (tmp_path / "diary").read_text() == "01230123"


def test_any_change_to_the_policy_or_the_day_changes_the_key():
    day = samples.small_world().day(0)

    def with_orders(**columns):
        return replace(day, trace=replace(day.trace, orders=replace(day.trace.orders, **columns)))

    ids = [f"a long name for order {number}" for number in range(len(day.trace.orders))]
    days = [
        day,
        replace(day, rules=replace(day.rules, penalty=7)),
        with_orders(x=np.nextafter(day.trace.orders.x, 0)),
        with_orders(ids=ids),
        with_orders(ids=[name.upper() for name in ids]),
    ]
    policies = [KT(3), KT(2, 601), KT(2, lambda left: 600), KT(2, lambda left: 601)]
    jobs = [(KT(), day) for day in days] + [(policy, day) for policy in policies]
    assert len(set(job_keys(simulate, jobs))) == len(jobs)
    assert job_keys(simulate, [(KT(), with_orders(ids=ids))]) == job_keys(simulate, jobs[3:4])


def test_editing_what_a_users_policy_imports_gives_a_fresh_result(tmp_path, monkeypatch):
    runner, day = Runner(store=tmp_path / "store"), samples.small_world().day(0)
    costs = []
    for every in (1, 7):
        samples.write_policy(tmp_path, "edited_policy", every)
        policy = samples.import_policy(tmp_path, "edited_policy", monkeypatch)
        costs.append(runner.map(simulate, [(policy, day)], "")[0].total_cost)
        assert costs[-1] == simulate(policy, day).total_cost
    assert costs[0] != costs[1]


def test_keys_are_the_same_in_every_process(tmp_path):
    samples.write_policy(tmp_path, "kept_policy", 2)
    script = (
        "import kept_policy, baselines.jobs.keys as keys, ofd_gym;"
        "job = kept_policy.Impatient(), ofd_gym.make_world().day(0), frozenset('abcdef');"
        "print(keys.job_keys(print, [job]))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second


def test_what_cannot_be_kept_is_refused(tmp_path):
    runner = Runner(store=tmp_path)
    with pytest.raises(InputError, match=r"a job cannot be resumed.*lock"):
        runner.map(print, [(make_world(), threading.Lock())], "")
    with pytest.raises(InputError, match="a result cannot be kept"):
        runner.map(threading.Lock, [()], "")
