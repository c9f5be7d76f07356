"""A real cluster of two nodes on this machine, one of which is killed while it runs a job."""

import time
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import pytest

from baselines import Runner
from tests.baselines.jobs.quiet_ray import quiet_cluster

PATIENCE = 120  # seconds


@pytest.mark.slow  # Ray takes about a minute to give a node up
@pytest.mark.skipif(not find_spec("ray"), reason="Ray is not installed: pip install '.[ray]'")
def test_the_job_of_a_lost_node_runs_again_on_the_other(tmp_path):
    started = tmp_path / "started"

    def job(doomed, value):
        import ray

        node = ray.get_runtime_context().get_node_id()
        if node == doomed:
            started.write_text(str(value))
            time.sleep(PATIENCE)
        deadline = time.monotonic() + PATIENCE
        while not started.exists() and time.monotonic() < deadline:  # so that each node gets one
            time.sleep(0.05)
        return node, value

    with quiet_cluster(1, 1) as cluster, ThreadPoolExecutor(1) as pool:
        (doomed,) = cluster.worker_nodes

        def kill():
            deadline = time.monotonic() + PATIENCE
            while not started.exists():
                assert time.monotonic() < deadline, "the second node took no job"
                time.sleep(0.05)
            cluster.remove_node(doomed, allow_graceful=False)

        killed = pool.submit(kill)
        jobs = [(doomed.node_id, value) for value in range(3)]
        results = Runner(ray_address=cluster.address).map(job, jobs, "")
        killed.result()
        assert results == [(cluster.head_node.node_id, value) for value in range(3)]
