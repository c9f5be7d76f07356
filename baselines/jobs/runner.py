"""The runner: what is stored is skipped, and the rest goes to local cores or to Ray."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from baselines.jobs.local import run_locally
from baselines.jobs.store import Store, check_folder
from ofd_gym.checks import InputError, check_integer
from ofd_gym.commands.shared import progress_bar
from ofd_gym.support.files import PathLike

Result = TypeVar("Result")

MAX_JOBS = 1024


@dataclass(frozen=True)
class Runner:
    """Where jobs run. The results do not depend on it.

    Attributes:
        jobs: The local processes to use, this one included. None is one for each core.
        ray_address: A running Ray cluster to use instead.
        store: A folder in which each result is kept, so that no job is done twice. Results are
            pickles, and loading one can run code, so it must be a folder that you trust.
        progress: Whether to show a bar on a terminal.

    Example:
        >>> Runner(jobs=2).map(pow, [(2, 3), (3, 2)], "powers")
        [8, 9]
    """

    jobs: int | None = 1
    ray_address: str | None = None
    store: PathLike | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if self.jobs is not None:
            check_integer("jobs", self.jobs, 1, MAX_JOBS)
        if self.ray_address is not None and not str(self.ray_address).strip():
            raise InputError("the Ray address is empty; give HOST:PORT or auto")
        if self.store is not None:
            check_folder(self.store)

    def map(
        self, function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]], label: str
    ) -> list[Result]:
        """`function(*job)` for each job, in order.

        Each call gets its own copy of the arguments, so no job sees what another did to a policy.
        A job whose worker is lost runs again. The first error ends the others and is raised here.

        Args:
            function: What to call.
            jobs: The arguments of each call.
            label: The progress bar's name.
        """
        store = None if self.store is None else Store(self.store, function, jobs)
        results: dict[int, Result] = store.load() if store else {}
        pending = {index: job for index, job in enumerate(jobs) if index not in results}
        with progress_bar(self.progress) as bar:
            task = bar.add_task(label, total=len(jobs), completed=len(results))

            def finish(index: int, result: Result) -> None:
                if store:
                    store.save(index, result)
                results[index] = result
                bar.advance(task)

            if pending and self.ray_address is not None:
                from baselines.jobs.cluster import run_on_ray

                run_on_ray(function, pending, finish, self.ray_address)
            else:
                run_locally(function, pending, finish, self.jobs)
        return [results[index] for index in range(len(jobs))]
