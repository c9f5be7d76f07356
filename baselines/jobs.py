"""Running independent jobs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ofd_gym.command_line import progress_bar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Runner:
    """Where jobs run. The results do not depend on it."""

    progress: bool = False

    def map(
        self, function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]], label: str
    ) -> list[Result]:
        """`function(*job)` for each job, in order."""
        with progress_bar(self.progress) as bar:
            return [function(*job) for job in bar.track(jobs, description=label)]
