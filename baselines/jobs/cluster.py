"""Jobs on a Ray cluster that is already running. Nothing here starts one."""

import itertools
import logging
import pickle
import socket
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlsplit

import cloudpickle

from baselines.jobs.code import package_version, users_code_by_value
from baselines.jobs.local import Finish, Job
from ofd_gym import InputError

RETRIES = 5  # of a job whose worker or node is lost
MIN_WINDOW = 256  # jobs handed to Ray at a time: enough for its autoscaler to see the demand
CONNECT_SECONDS = 5.0


def run_on_ray(
    function: Callable[..., Any], jobs: Mapping[int, Job], finish: Finish, address: str
) -> None:
    """Call `finish(index, result)` for each job as it ends."""
    ray = _connected(address)
    task = ray.remote(num_cpus=1, max_retries=RETRIES)(_work)
    waiting = iter(jobs)
    running: dict[Any, int] = {}
    try:
        while True:
            window = max(MIN_WINDOW, 2 * int(ray.cluster_resources().get("CPU", 0)))
            for index in itertools.islice(waiting, max(window - len(running), 0)):
                running[task.remote(package_version(), _pack(function, jobs[index]))] = index
            if not running:
                return
            (done,), _ = ray.wait(list(running))
            finish(running.pop(done), _result(ray, done))
    finally:
        for reference in running:
            ray.cancel(reference, force=True)


def _connected(address: str) -> Any:
    """Ray, connected. A connection that the program has made already is used as it is."""
    try:
        import ray
    except ImportError as error:
        raise InputError("a Ray cluster needs the extra: pip install '.[ray]'") from error
    if not ray.is_initialized():
        if address != "auto":
            _check_reachable(address)
        try:
            ray.init(address=address, logging_level=logging.ERROR)
        except (ConnectionError, RuntimeError, ValueError) as error:
            raise InputError(f"cannot connect to Ray at {address}: {error}") from error
    return ray


def _check_reachable(address: str) -> None:
    """Ray itself would keep trying a wrong address for minutes."""
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not (host and port):
        raise InputError(f"the Ray address must be HOST:PORT or auto, not {address!r}")
    try:
        socket.create_connection((host, port), CONNECT_SECONDS).close()
    except OSError as error:
        raise InputError(
            f"no Ray cluster answers at {address} ({error.strerror or error}); "
            "start one with `ray start --head`"
        ) from error


def _pack(function: Callable[..., Any], job: Job) -> bytes:
    try:
        with users_code_by_value():
            return cloudpickle.dumps((function, job))
    except Exception as error:
        raise InputError(f"a job cannot go to Ray, because it does not pickle: {error}") from error


def _work(version: str, packed: bytes) -> bytes | InputError:
    """Bad input is returned, because Ray would put a traceback into the message of an exception."""
    if version != package_version():
        return InputError(
            f"a Ray node has ofd-gym {package_version()}, but this machine has {version}; "
            "install the same source on every node"
        )
    try:
        function, job = pickle.loads(packed)
        return cloudpickle.dumps(function(*job))
    except ModuleNotFoundError as error:
        return InputError(f"a Ray node lacks the module {error.name}; install it on every node")
    except InputError as error:
        return error


def _result(ray: Any, reference: Any) -> Any:
    try:
        outcome = ray.get(reference)
    except (ray.exceptions.WorkerCrashedError, ray.exceptions.OutOfMemoryError) as error:
        raise InputError(
            f"a job lost its Ray worker {RETRIES + 1} times; it may need more memory than there is"
        ) from error
    if isinstance(outcome, InputError):
        raise outcome
    return pickle.loads(outcome)
