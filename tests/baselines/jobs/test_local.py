import multiprocessing
import os
import threading
import time

import numpy as np
import pytest

from baselines import KT, Runner, simulate
from baselines.jobs import local
from ofd_gym import InputError
from tests.baselines.jobs import samples

HERE = os.getpid()


@pytest.fixture
def with_a_worker(tmp_path, monkeypatch):
    """A `map` in which a worker is sure to take part."""
    monkeypatch.setattr(local, "HEAD_START", 0.0)
    flag = tmp_path / "flag"
    return lambda function, jobs: Runner(2).map(
        samples.in_a_worker, [(HERE, flag, function, *job) for job in jobs], ""
    )


def test_a_worker_gives_the_same_matches_even_for_a_users_policy_with_a_state(
    with_a_worker, tmp_path, monkeypatch
):
    samples.write_policy(tmp_path, "local_policy", 3)
    policies = [samples.import_policy(tmp_path, "local_policy", monkeypatch), KT()]
    jobs = [(policy, samples.small_world().day(seed)) for policy in policies for seed in range(3)]
    alone = Runner().map(simulate, jobs, "")
    for log, other in zip(alone, with_a_worker(simulate, jobs), strict=True):
        np.testing.assert_array_equal(log.cost, other.cost)
        np.testing.assert_array_equal(log.driver, other.driver)


def test_no_job_sees_what_another_did_to_an_argument():
    def grow(items):
        items.append(0)
        return len(items)

    assert Runner().map(grow, [([],)] * 3, "") == [1, 1, 1]


def test_a_short_run_starts_no_worker(monkeypatch):
    monkeypatch.setattr(local, "HEAD_START", 600.0)
    monkeypatch.setattr("joblib.Parallel", None)
    assert Runner(4).map(os.getpid, [()] * 5, "") == [HERE] * 5


def test_bad_input_in_a_worker_keeps_its_message(with_a_worker):
    def refuse():
        if os.getpid() != HERE:
            raise InputError("k is wrong")

    with pytest.raises(InputError, match=r"^k is wrong$"):
        with_a_worker(refuse, [()] * 2)


def test_a_lost_worker_loses_no_result(with_a_worker, tmp_path, capsys):
    jobs = [(HERE, tmp_path / "grave", value) for value in range(4)]
    assert with_a_worker(samples.die_once, jobs) == [0, 1, 2, 3]
    assert "a worker was lost" in capsys.readouterr().err


def test_a_job_that_does_not_pickle_runs_in_this_process(with_a_worker):
    jobs = [(None,), (threading.Lock(),), (None,)]
    processes = with_a_worker(lambda _: os.getpid(), jobs)
    assert processes[1] == HERE and len(set(processes)) > 1
    assert not multiprocessing.active_children()


def test_workers_take_over_once_they_are_up(with_a_worker):
    def process():
        time.sleep(0.02)
        return os.getpid()

    processes = with_a_worker(process, [()] * 60)
    assert HERE not in processes[-20:]


def test_a_failure_to_keep_a_result_ends_the_run(tmp_path, monkeypatch, recwarn):
    def finish(_, process):
        if process != HERE:
            raise InputError("the disk is full")

    monkeypatch.setattr(local, "HEAD_START", 0.0)
    jobs = dict.fromkeys(range(4), (HERE, tmp_path / "flag", os.getpid))
    with pytest.raises(InputError, match="the disk is full"):
        local.run_locally(samples.in_a_worker, jobs, finish, 2)
    assert not recwarn


def test_ctrl_c_ends_the_workers(with_a_worker):
    def interrupt():
        if os.getpid() == HERE:
            raise KeyboardInterrupt
        time.sleep(3600)

    with pytest.raises(KeyboardInterrupt):
        with_a_worker(interrupt, [()] * 3)
    assert not multiprocessing.active_children()


def test_the_work_is_done_though_no_worker_can_start(monkeypatch):
    tried = threading.Event()

    def refuse(*_):
        tried.set()
        raise OSError("no semaphores")

    monkeypatch.setattr(local, "HEAD_START", 0.0)
    monkeypatch.setattr("joblib.Parallel.__call__", refuse)
    assert Runner(2).map(lambda: tried.wait(60), [()] * 2, "") == [True, True]
