"""What the observation's prices achieve with no learning. Usage: python examples/least_regret.py"""

from typing import ClassVar

import numpy as np

from baselines import evaluate
from ofd_gym import CandidateFeature as Candidate
from ofd_gym import make_world, split_observation


class LeastRegret:
    """Take the candidate with the least regret, once the food is likely enough to be ready."""

    env_kwargs: ClassVar = {"early_matches": False}

    def __init__(self, chance: float) -> None:
        self.chance = chance

    def predict(self, observation: np.ndarray) -> tuple[int, None]:
        candidates = split_observation(observation)[1]
        slot = int(candidates[candidates[:, Candidate.PRESENT] > 0, Candidate.REGRET].argmin())
        best = candidates[slot]
        is_time = best[Candidate.IS_DUE] and best[Candidate.READY_CHANCE] >= self.chance
        return slot + 1 if is_time else 0, None


if __name__ == "__main__":
    for fpt, chance in (("known", 0), ("predicted", 1 / 7)):
        print(evaluate(make_world(fpt=fpt), {"rule": LeastRegret(chance)}, 10, bound=False))
