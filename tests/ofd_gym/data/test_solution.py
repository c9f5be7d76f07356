"""Solution files, against a day worked out on paper and an independent checker."""

from dataclasses import replace

import numpy as np
import pytest

from ofd_gym.checks import InputError
from ofd_gym.data import read, write_solution
from ofd_gym.matchlog import MatchLog
from ofd_gym.trace import Service
from tests.ofd_gym.data.feasibility import violations
from tests.ofd_gym.data.samples import small_instance

# For o1, o2 and o3. Courier c1 takes o2 and then o1, and c2 takes o3; none could be any sooner.
MINUTES = {"matched_at": [45, 10, 45], "picked_up_at": [50, 15, 48], "delivered_at": [58, 23, 54]}


@pytest.fixture
def instance(tmp_path):
    return small_instance(tmp_path / "instance")


def played(instance, driver=(0, 0, 1), **changes):
    (trace,) = read(instance).days
    unused = dict.fromkeys(("drive", "shop_wait", "delay", "cost", "idle", "delivery"), np.zeros(3))
    times = {name: 60.0 * np.array(minutes) for name, minutes in (MINUTES | changes).items()}
    fleet = replace(trace, drivers=trace.couriers)
    orders = trace.orders
    return MatchLog(fleet, np.array(driver), orders.placed_at, orders.ready_at, **times, **unused)


def test_the_three_files_can_go_beside_the_instance(instance):
    write_solution(played(instance), instance)
    files = [path.read_text().splitlines()[1:] for path in sorted(instance.glob("solution_*"))]
    assert files == [
        ["10 15 c1 o2", "45 50 c1 o1", "45 48 c2 o3"],
        ["c1 10 0 r1", "c1 17 r1 o2", "c1 45 o2 r2", "c1 52 r2 o1", "c2 45 0 r1", "c2 50 r1 o3"],
        ["o1 30 50 50 58 c1", "o2 5 15 15 23 c1", "o3 40 41 48 54 c2"],
    ]
    assert violations(instance, instance) == []
    with pytest.raises(InputError, match="already exists"):
        write_solution(played(instance), instance)


def test_open_orders_are_left_out(instance, tmp_path):
    open_order = {name: [*minutes[:2], np.nan] for name, minutes in MINUTES.items()}
    write_solution(played(instance, (0, 0, -1), **open_order), tmp_path / "out")
    assert violations(instance, tmp_path / "out") == []
    assert "o3" not in (tmp_path / "out" / "solution_info_orders.txt").read_text()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"matched_at": [44.5, 10, 45]}, "o1.*whole minute"),
        ({"matched_at": [45, 4, 45]}, "o2.*before it is placed"),
        ({"matched_at": [45, 10, 44]}, "o3.*before the shift begins"),
        ({"driver": (0, 0, 0)}, "o3.*before the last delivery ends"),
        ({"picked_up_at": [50, 14, 48]}, "o2.*before it is ready"),
        ({"picked_up_at": [61, 15, 48]}, "o1.*after the shift ends"),
        ({"matched_at": [45, 11, 45]}, "o2.*picked up sooner"),
        ({"delivered_at": [57, 23, 54]}, "o1.*delivered sooner"),
        ({"delivered_at": [np.nan] * 3}, "--fleet closed"),
        ({"driver": (-1, -1, -1)}, "no order was delivered"),
    ],
)
def test_an_infeasible_log_is_refused_and_nothing_written(instance, tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        write_solution(played(instance, **changes), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_what_the_checker_cannot_read_is_refused(instance, tmp_path):
    log = played(instance)
    spaced = replace(log.trace.drivers, ids=["c 1", "c2"])
    for change, message in (
        ({"service": Service()}, "not a Grubhub"),
        ({"drivers": spaced}, "c 1"),
    ):
        with pytest.raises(InputError, match=message):
            write_solution(replace(log, trace=replace(log.trace, **change)), tmp_path / "out")


@pytest.mark.parametrize(
    ("part", "old", "new", "found"),
    [
        ("couriers", "c1 10 0", "c1 11 0", "o2: at restaurant"),
        ("couriers", "45 o2", "45 o3", "o1: route"),
        ("couriers", "c1 17", "c1 16", "o2: pickup service"),
        ("couriers", "c2 45", "c2 44", "o3: free"),
        ("orders", "50 58", "50 57", "o1: at door"),
        ("assignments", "10 15", "4 15", "o2: placed"),
        ("assignments", "c2 o3", "c2 o1", "the files do not list the same orders once each"),
    ],
)
def test_the_checker_itself_notices_faults(instance, part, old, new, found):
    write_solution(played(instance), instance)
    path = instance / f"solution_info_{part}.txt"
    path.write_text(path.read_text().replace(old, new))
    assert violations(instance, instance) == [found]
