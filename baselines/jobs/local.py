"""Jobs on this machine's cores.

This process starts on the jobs at once. Workers are started only if it is still busy a little
later, and take a job only when they are ready to run it, so a short run never waits for them.
"""

import copy
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any

import cloudpickle
from numba.core.compiler_lock import global_compiler_lock

from ofd_gym import Day, World

Job = tuple[Any, ...]
Finish = Callable[[int, Any], None]

HEAD_START = 1.0  # seconds for which this process works alone
IDLE_EXIT = 60.0  # seconds after which a worker ends by itself, should this process be killed
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run_locally(
    function: Callable[..., Any], jobs: Mapping[int, Job], finish: Finish, processes: int | None
) -> None:
    """Call `finish(index, result)` for each job as it ends, from any thread."""
    if processes is None and len(jobs) > 1:
        from joblib import cpu_count  # which heeds a container's quota

        processes = cpu_count()
    crew = _Crew(function, jobs, finish)
    try:
        crew.hire(min(processes or 1, len(jobs)) - 1)
        for index in crew.own_jobs():
            finish(index, function(*map(_own_copy, jobs[index])))
    finally:
        crew.dismiss()


def _own_copy(argument: Any) -> Any:
    """What a worker would get. Days and worlds are large and never change, so they are shared."""
    if not isinstance(argument, Day | World):
        with suppress(TypeError, RuntimeError, pickle.PickleError):  # it holds a file, say
            return copy.deepcopy(argument)
    return argument


class _Crew:
    """One queue of jobs, served by this process and by a thread for each worker."""

    def __init__(self, function: Callable[..., Any], jobs: Mapping[int, Job], finish: Finish):
        self.function, self.jobs, self.finish = function, jobs, finish
        self.queue = deque(jobs)
        self.handed_back: deque[int] = deque()
        self.away = 0
        self.error: BaseException | None = None
        self.workers: list[Any] = []
        self.threads: list[threading.Thread] = []
        self.changed, self.dismissed = threading.Condition(), threading.Event()

    def hire(self, count: int) -> None:
        for _ in range(count):
            self.threads.append(threading.Thread(target=self._serve, daemon=True))
            self.threads[-1].start()

    def own_jobs(self) -> Iterator[int]:
        """The jobs for this process. It ends when the workers have finished theirs too."""
        while True:
            with self.changed:
                self.changed.wait_for(
                    lambda: self.error or self.handed_back or self.queue or not self.away
                )
                if self.error:
                    raise self.error
                if not (waiting := self.handed_back or self.queue):
                    return
                index = waiting.popleft()
            yield index

    def dismiss(self) -> None:
        with self.changed:
            self.dismissed.set()
            self.queue.clear()
        for worker in self.workers:
            worker.shutdown(kill_workers=True)
        for thread in self.threads:
            thread.join()

    def _serve(self) -> None:
        self.dismissed.wait(HEAD_START)
        while worker := self._new_worker():
            while (index := self._take()) is not None and self._delegate(worker, index):
                pass

    def _new_worker(self) -> Any:
        """A worker that is ready for a job. None if there is no need, or if it cannot start."""
        _wait_for_compiler()
        # Whatever keeps a worker from starting, this process can still do all of the jobs.
        with suppress(Exception):
            with self.changed:
                if not self.queue:
                    return None
                self.workers.append(worker := _process())
                started = worker.submit(_prepare, self.function.__module__)
            started.result()
            return worker
        return None

    def _take(self) -> int | None:
        _wait_for_compiler()
        with self.changed:
            if not self.queue:
                return None
            self.away += 1
            return self.queue.popleft()

    def _delegate(self, worker: Any, index: int) -> bool:
        """Have the worker do a job, or else hand it back. Returns whether the worker lives."""
        try:
            packed = _pack((self.function, self.jobs[index]))
            self.finish(index, _unpack(worker.submit(_work, packed).result()))
        except _CannotTravel:
            self.handed_back.append(index)
        except BrokenExecutor:
            self.handed_back.append(index)
            if not self.dismissed.is_set():
                print("ofd-gym: a worker was lost; its job will run again.", file=sys.stderr)
            return False
        except BaseException as error:
            with self.changed:
                self.error = self.error or error
                self.queue.clear()
        finally:
            with self.changed:
                self.away -= 1
                self.changed.notify()
        return True


def _wait_for_compiler() -> None:
    """What this process is compiling, a worker can soon load from the cache."""
    with global_compiler_lock:
        pass


def _process() -> Any:
    """A pool of one, because losing a process breaks its whole pool. Ctrl-C is left to us."""
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        1,
        timeout=IDLE_EXIT,
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
        env={name: os.environ.get(name, "1") for name in _THREAD_SETTINGS},
    )


def _prepare(module: str) -> None:
    with suppress(ImportError):
        __import__(module)


def _work(packed: bytes) -> bytes:
    function, job = _unpack(packed)
    return _pack(function(*job))


class _CannotTravel(Exception):
    """A job or its result does not pickle, and so has to run in the first process."""


def _pack(value: Any) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise _CannotTravel from error


def _unpack(packed: bytes) -> Any:
    try:
        return pickle.loads(packed)
    except Exception as error:
        raise _CannotTravel from error
