"""A real local Ray instance that contacts no address but loopback.

Left alone, Ray finds its own address through a socket aimed at a public DNS server, and its API
server asks the cloud metadata addresses where it runs, even with dashboard and statistics off.
"""

import secrets
from contextlib import contextmanager
from unittest import mock

ENVIRONMENT = {  # which tests/conftest.py sets
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on any system: every address is loopback
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_AUTH_MODE": "token",
    "RAY_AUTH_TOKEN": secrets.token_hex(16),  # or it would write one to the home folder
}
NODE = {
    "num_gpus": 0,
    "resources": {"TPU": 0},  # a TPU would be looked up at a metadata address
    "include_dashboard": False,
    "object_store_memory": 100 * 2**20,
}


@contextmanager
def _quiet():
    import ray
    from ray._private import node, ray_constants

    assert not ray_constants.ENABLE_RAY_CLUSTER, "ray was imported before its settings were"
    with mock.patch.object(node.Node, "start_api_server"):
        try:
            yield ray
        finally:
            ray.shutdown()


@contextmanager
def quiet_ray(cpus):
    """Yield the address. Commands started meanwhile inherit the same settings."""
    with _quiet() as ray:
        context = ray.init(address="local", num_cpus=cpus, _node_ip_address="127.0.0.1", **NODE)
        yield context.address_info["gcs_address"]


@contextmanager
def quiet_cluster(*cpus):
    """Yield a connected cluster with a node for each number of CPUs. The first is the head."""
    with _quiet() as ray:
        from ray.cluster_utils import Cluster

        cluster = Cluster()
        try:
            for count in cpus:
                cluster.add_node(num_cpus=count, node_ip_address="127.0.0.1", **NODE)
            ray.init(address=cluster.address, _node_ip_address="127.0.0.1")
            yield cluster
        finally:
            ray.shutdown()
            cluster.shutdown()
