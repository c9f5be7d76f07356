"""Jobs on a Ray cluster that is already running. Nothing here starts one."""

import logging
import pickle
import socket
from collections import Counter, deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import cloudpickle

from baselines.jobs.code import package_version, users_code_by_value
from baselines.jobs.local import Finish, Job
from ofd_gym import InputError

RETRIES = 5  # of a job whose worker or node is lost, or that Ray stops for want of memory
MIN_WINDOW = 256  # jobs handed to Ray at a time: enough for its autoscaler to see the demand
CONNECT_SECONDS = 5.0


def run_on_ray(
    function: Callable[..., Any], jobs: Mapping[int, Job], finish: Finish, address: str
) -> None:
    """Call `finish(index, result)` for each job as it ends."""
    ray = _connected(address)
    # Unless its own retries are off, Ray repeats for ever a task that it kills for memory.
    task = ray.remote(num_cpus=1, max_retries=0)(_work)
    waiting, losses = deque(jobs), Counter[int]()
    running: dict[Any, int] = {}
    try:
        while waiting or running:
            window = max(MIN_WINDOW, 2 * int(ray.cluster_resources().get("CPU", 0)))
            while waiting and len(running) < window:
                index = waiting.popleft()
                running[task.remote(package_version(), _pack(function, jobs[index]))] = index
            (done,), _ = ray.wait(list(running))
            index = running.pop(done)
            try:
                finish(index, _result(ray, done))
            except _LostJob:
                losses[index] += 1
                if losses[index] > RETRIES:
                    raise
                waiting.append(index)
    except ray.exceptions.RayError as error:
        if isinstance(error, ray.exceptions.RayTaskError):
            raise  # a fault in the job's own code, whose traceback is wanted
        raise InputError(f"the Ray cluster failed: {error}") from error
    finally:
        with suppress(ray.exceptions.RayError):
            for reference in running:
                ray.cancel(reference, force=True)


class _LostJob(InputError):
    """A job ended through no fault in its code. The user sees this only after the last retry."""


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
    errors = ray.exceptions
    try:
        outcome = ray.get(reference)
    except errors.OutOfMemoryError as error:
        raise _lost("its node was short of memory") from error
    except errors.WorkerCrashedError as error:
        raise _lost("its worker died; it may need more memory than there is") from error
    except (errors.NodeDiedError, errors.LocalRayletDiedError, errors.ObjectLostError) as error:
        raise _lost("its node was lost") from error
    if isinstance(outcome, InputError):
        raise outcome
    return pickle.loads(outcome)


def _lost(cause: str) -> _LostJob:
    return _LostJob(f"a job failed on Ray {RETRIES + 1} times, the last time because {cause}")
