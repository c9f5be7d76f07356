import json
import os
import socket
import subprocess
import sys
import threading
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import pytest

from agents import Agent, cli
from baselines import Runner, evaluate
from baselines.jobs import cluster
from ofd_gym import InputError
from tests.baselines.jobs import samples
from tests.baselines.jobs.quiet_ray import quiet_ray

EVALUATE = Path(__file__).parents[3] / "evaluate.py"


@pytest.fixture(scope="module")
def on_ray():
    if not find_spec("ray"):
        pytest.skip("Ray is not installed: pip install '.[ray]'")
    with quiet_ray(cpus=1) as address:
        yield Runner(ray_address=address)


def test_ray_gives_the_same_results_without_the_users_files(on_ray, tmp_path, monkeypatch):
    samples.write_policy(tmp_path, "ray_policy", 3)
    policies = {"mine": samples.import_policy(tmp_path, "ray_policy", monkeypatch), "mar": "mar"}
    for path in tmp_path.glob("*.py"):
        path.unlink()
    there, here = (
        evaluate(samples.small_world(), policies, 3, runner=runner) for runner in (on_ray, Runner())
    )
    assert there.as_dict() == here.as_dict()
    assert on_ray.map(os.getpid, [()], "") != [os.getpid()]


def test_seeds_that_train_on_ray_come_home_as_they_would_have_ended_here(on_ray, tmp_path):
    flags = "--scenario no-rush --days 2 --steps 512 --envs 4 --rollout 64 --seed 1 2"
    places = {"here": ["--jobs", "1"], "there": ["--ray-address", on_ray.ray_address]}
    for name, place in places.items():
        assert cli.main([*flags.split(), *place, "--out", str(tmp_path / name)]) == 0
    for seed in ("seed-1", "seed-2"):
        here, there = (tmp_path / name / seed for name in places)
        assert (there / "weights.npz").read_bytes() == (here / "weights.npz").read_bytes()
        assert Agent.load(there).learning_curve == Agent.load(here).learning_curve
        assert list((there / "tensorboard").glob("events.*"))


def test_bad_input_keeps_its_message(on_ray):
    def refuse():
        raise InputError("k is wrong")

    with pytest.raises(InputError, match=r"^k is wrong$"):
        on_ray.map(refuse, [()], "")


def test_a_node_with_other_source_is_refused(on_ray, monkeypatch):
    monkeypatch.setattr(cluster, "package_version", lambda: "0.0")
    with pytest.raises(InputError, match=r"this machine has 0\.0; install the same source"):
        on_ray.map(abs, [(1,)], "")


def test_a_job_that_does_not_pickle_is_refused(on_ray):
    with pytest.raises(InputError, match=r"cannot go to Ray.*lock"):
        on_ray.map(print, [(threading.Lock(),)], "")


def test_a_lost_worker_loses_no_result(on_ray, tmp_path):
    jobs = [(os.getpid(), tmp_path / "grave", value) for value in range(3)]
    assert on_ray.map(samples.die_once, jobs, "") == [0, 1, 2]
    assert (tmp_path / "grave").exists()


@pytest.mark.parametrize(
    ("error", "arguments", "tries", "words"),
    [
        ("WorkerCrashedError", [], 6, "6 times.*its worker died"),
        ("OutOfMemoryError", ["killed"], 6, "6 times.*short of memory"),
        ("NodeDiedError", ["gone"], 6, "6 times.*its node was lost"),
        ("LocalRayletDiedError", [], 6, "6 times.*its node was lost"),
        ("ObjectLostError", ["00", None, ""], 6, "6 times.*its node was lost"),
        ("RaySystemError", ["no head node"], 1, "the Ray cluster failed.*no head node"),
    ],
)
def test_a_job_that_is_always_lost_gets_five_retries(
    on_ray, monkeypatch, error, arguments, tries, words
):
    exceptions = sys.modules["ray"].exceptions
    ray = mock.MagicMock(exceptions=exceptions, cluster_resources=dict, wait=lambda ids: (ids, []))
    ray.get.side_effect = getattr(exceptions, error)(*arguments)
    monkeypatch.setattr(cluster, "_connected", lambda _: ray)
    with pytest.raises(InputError, match=words):
        on_ray.map(abs, [(1,)], "")
    assert ray.get.call_count == tries
    assert ray.remote.call_args.kwargs["max_retries"] == 0


def test_the_command_joins_a_cluster_and_can_resume_without_it(on_ray, tmp_path):
    samples.write_policy(tmp_path, "mine", 2)
    flags = "--scenario no-rush --episodes 2 --no-bound --policies mine:Impatient --resume-dir kept"

    def run(address):
        command = [sys.executable, EVALUATE, *flags.split(), "--json", "out.json"]
        subprocess.run([*command, "--ray-address", address], cwd=tmp_path, check=True)
        return json.loads((tmp_path / "out.json").read_text())["policies"]

    assert run(on_ray.ray_address) == run("nowhere")


@pytest.mark.parametrize("address", ["local", "127.0.0.1", "127.0.0.1:port", "ray://127.0.0.1:1"])
def test_an_address_needs_a_host_and_a_port(address):
    with pytest.raises(InputError, match="HOST:PORT or auto"):
        cluster._check_reachable(address)


def test_an_address_with_no_cluster_is_refused():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Ray cluster answers"):
            cluster._check_reachable(f"127.0.0.1:{ours.getsockname()[1]}")


def test_without_ray_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    with pytest.raises(InputError, match=r"\[ray\]"):
        Runner(ray_address="auto").map(abs, [(1,)], "")
