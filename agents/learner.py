"""What the training loop needs of a learning method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import torch

from agents.stored import check_weights
from ofd_gym import Day, World
from ofd_gym.checks import InputError, check_choice
from ofd_gym.compiled import Array
from ofd_gym.world import VALIDATION_SEEDS

VALIDATION_ORDERS = 9_000
MAX_VALIDATION_DAYS = 20


class Learner(Protocol):
    """A method that improves an agent's weights."""

    @property
    def steps(self) -> int:
        """How far it has trained."""

    @property
    def weights(self) -> dict[str, Array]:
        """The agent's weights now."""

    def learn(self, stop: int, show: Callable[[], None], logger: Any) -> None:
        """Train until at least `stop` steps, calling `show` now and then."""

    def state(self) -> dict[str, Array]:
        """All that is needed to go on."""

    def restore(self, state: dict[str, Array], steps: int) -> None:
        """Go on from what `state` gave."""


@dataclass(frozen=True)
class TrainingSetup:
    """A learner, and how its progress is measured.

    Attributes:
        validation: The days on which the best agent is chosen.
        baseline: The policy whose cost on them is shown beside the agent's.
        stride: The learner can stop only at multiples of this many steps.
    """

    learner: Learner
    validation: Sequence[Day]
    baseline: Any
    stride: int = 1


def validation_days(world: World) -> list[Day]:
    """Recorded days, evenly spread, or generated ones that are never trained or tested on."""
    if recorded := len(world.recorded):
        numbers = np.unique(np.linspace(0, recorded - 1, MAX_VALIDATION_DAYS).round().astype(int))
        return [world.day(VALIDATION_SEEDS * recorded + number) for number in numbers.tolist()]
    size = max(len(world.day(VALIDATION_SEEDS).trace.orders), 1)
    count = min(max(round(VALIDATION_ORDERS / size), 1), MAX_VALIDATION_DAYS)
    return [world.day(VALIDATION_SEEDS + number) for number in range(count)]


def torch_state(policy: Any) -> dict[str, Array]:
    """The weights of an SB3 policy and the state of its optimizer."""
    arrays = {f"policy/{name}": v.numpy().copy() for name, v in policy.state_dict().items()}
    for number, state in policy.optimizer.state_dict()["state"].items():
        arrays |= {f"optimizer/{number}/{k}": v.numpy().copy() for k, v in state.items()}
    return arrays


def restore_torch_state(policy: Any, arrays: dict[str, Array]) -> None:
    """Put those back into a new policy."""
    _check_fits(policy, arrays)
    policy.load_state_dict(
        {key: torch.tensor(arrays[f"policy/{key}"]) for key in policy.state_dict()}
    )
    state = policy.optimizer.state_dict()
    for name, values in arrays.items():
        if name.startswith("optimizer/"):
            _, number, key = name.split("/")
            state["state"].setdefault(int(number), {})[key] = torch.tensor(values)
    policy.optimizer.load_state_dict(state)


def _check_fits(policy: torch.nn.Module, arrays: dict[str, Array]) -> None:
    """Torch would notice some faults only in the middle of an update."""
    shapes = {f"policy/{name}": v.shape for name, v in policy.state_dict().items()}
    for number, parameter in enumerate(policy.parameters()):
        prefix = f"optimizer/{number}/"
        if any(name.startswith(prefix) for name in arrays):  # there is none before an update
            moments = dict.fromkeys(("exp_avg", "exp_avg_sq"), parameter.shape)
            shapes |= {prefix + name: shape for name, shape in (moments | {"step": ()}).items()}
    check_weights(arrays, shapes)
    for name, values in arrays.items():
        check_choice("array", name, shapes)
        if name.endswith(("/step", "/exp_avg_sq")) and (values < 0).any():
            raise InputError(f"{name} must not be negative")
