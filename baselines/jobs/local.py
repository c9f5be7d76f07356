"""Jobs on this machine's cores, through `joblib.Parallel`.

Workers take seconds to start, which is longer than many runs last. So this process begins on the
jobs itself. Workers join it if it is still busy a little later, and take over once they are up.
"""

import copy
import multiprocessing
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import Any

import cloudpickle

from ofd_gym import Day, World
from ofd_gym.commands.shared import escape_unprintable
from ofd_gym.compiled.cache import is_compiling

Job = tuple[Any, ...]
Finish = Callable[[int, Any], None]

HEAD_START = 1.0  # seconds for which this process works alone
IDLE_EXIT = 60  # seconds after which a worker ends by itself, should this process be killed


def run_locally(
    function: Callable[..., Any], jobs: Mapping[int, Job], finish: Finish, processes: int | None
) -> None:
    """Call `finish(index, result)` for each job as it ends, from any thread."""
    if multiprocessing.current_process().daemon:  # which may have no children
        processes = 1
    elif processes is None and len(jobs) > 1:
        from joblib import cpu_count  # which heeds a container's quota

        processes = cpu_count()
    workers = _Workers(function, jobs, finish, min(processes or 1, len(jobs)))

    def run_here(index: int) -> None:
        finish(index, function(*map(_own_copy, jobs[index])))

    with ThreadPoolExecutor(1) as thread:
        try:
            helping = thread.submit(workers.help_out)
            for index in _taken_from(workers.waiting):
                run_here(index)
                if workers.are_up:
                    break
            workers.stop_helping.set()
            helping.result()
            while workers.count > 1 and len(workers.waiting) > 1:
                workers.run(len(workers.waiting))
        finally:
            workers.dismiss()
    for index in (*workers.waiting, *workers.handed_back):
        run_here(index)


class _Workers:
    """Joblib's workers, the jobs that are waiting, and those that do not pickle."""

    def __init__(
        self, function: Callable[..., Any], jobs: Mapping[int, Job], finish: Finish, count: int
    ) -> None:
        self.function, self.jobs, self.finish, self.count = function, jobs, finish, count
        self.waiting, self.handed_back = deque(jobs), list[int]()
        self.are_up = self.were_started = self.are_dismissed = False
        self.stop_helping, self.starting = threading.Event(), threading.Lock()

    def help_out(self) -> None:
        """Work beside the first process, which counts as one of the workers."""
        self.stop_helping.wait(HEAD_START)
        while self.count > 1 and self.waiting and not self.stop_helping.is_set():
            if is_compiling():  # what the first process compiles, workers can soon load
                self.stop_helping.wait(HEAD_START)
                continue
            try:
                self.run(self.count - 1)
            finally:
                self.are_up = True

    def run(self, most: int) -> None:
        """Do the next jobs. A lost worker stops them all, so the unfinished ones wait again."""
        left = dict.fromkeys(islice(_taken_from(self.waiting), most))
        try:
            for index, packed in (results := self._start(list(left))):
                try:
                    self._receive(index, packed)
                except BaseException as error:
                    results.throw(error)  # so that joblib stops the other jobs
                del left[index]
        except BrokenExecutor:
            self.count -= self.count // 2  # the usual cause is a lack of memory
            print("ofd-gym: a worker was lost; its job will run again.", file=sys.stderr)
        self.waiting.extendleft(reversed(left))

    def dismiss(self) -> None:
        """Joblib would keep the workers, and a later run would meet the modules that they hold."""
        with self.starting:
            self.are_dismissed = True
            self.stop_helping.set()
        if self.were_started:
            from joblib.externals.loky import get_reusable_executor

            get_reusable_executor(reuse=True).shutdown(kill_workers=True)

    def _receive(self, index: int, packed: bytes) -> None:
        try:
            result = pickle.loads(packed)
        except Exception:
            self.handed_back.append(index)
        else:
            self.finish(index, result)

    def _start(self, indices: list[int]) -> Any:
        from joblib import Parallel, delayed, parallel_config

        with parallel_config("loky", inner_max_num_threads=1):
            parallel = Parallel(
                self.count,
                return_as="generator_unordered",
                batch_size=1,
                initializer=signal.signal,  # Ctrl-C is for the first process, which ends the rest
                initargs=(signal.SIGINT, signal.SIG_IGN),
                idle_worker_timeout=IDLE_EXIT,
            )
        calls = (delayed(_work)(i, _packed((self.function, self.jobs[i]))) for i in indices)
        with self.starting, suppress(OSError, NotImplementedError):
            if not self.are_dismissed:
                results = parallel(calls)
                self.were_started = True
                return results
        self.count = 1  # workers cannot start here, but this process can still do all of the jobs
        return iter(())


def _taken_from(queue: deque[int]) -> Iterator[int]:
    """Empty a queue that another thread takes from too."""
    with suppress(IndexError):
        while True:
            yield queue.popleft()


def _own_copy(argument: Any) -> Any:
    """What a worker would get. Days and worlds are large and never change, so they are shared."""
    if not isinstance(argument, Day | World):
        with suppress(TypeError, RuntimeError, pickle.PickleError):  # it holds a file, say
            return copy.deepcopy(argument)
    return argument


def _work(index: int, packed: bytes) -> tuple[int, bytes]:
    escape_unprintable()
    try:
        function, job = pickle.loads(packed)
    except Exception:
        return index, b""
    return index, _packed(function(*job))


def _packed(value: Any) -> bytes:
    """Empty if the value does not pickle. Joblib would take that for the failure of every job."""
    with suppress(Exception):
        return cloudpickle.dumps(value)
    return b""
