"""Making a policy that samples play each day the same way in every run."""

import random
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np


@contextmanager
def seeded(policy: Any, env: Any, day_seed: int) -> Iterator[None]:
    """Seed what a policy may draw from, and put the program's global generators back afterwards."""
    seed = int(np.random.SeedSequence(day_seed).generate_state(1)[0])
    with ExitStack() as stack:
        stack.callback(random.setstate, random.getstate())
        stack.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        if torch := sys.modules.get("torch"):  # only if the user has imported it
            gpus = range(torch.cuda.device_count() if torch.cuda.is_initialized() else 0)
            stack.enter_context(torch.random.fork_rng(gpus))
            torch.default_generator.manual_seed(seed)
            for gpu in gpus:
                torch.cuda.default_generators[gpu].manual_seed(seed)
        env.action_space.seed(seed)
        if hasattr(policy, "set_random_seed"):
            policy.set_random_seed(seed)
        yield
