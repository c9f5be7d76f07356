"""Your own heuristic, against KT. The command takes it too:

python evaluate.py --policies kt examples/own_heuristic.py:JustInTime
"""

import baselines
import ofd_gym
from ofd_gym import CandidateFeature as Candidate


class JustInTime:
    """Send the driver whom other orders miss least, at the last moment that is not late."""

    def predict(self, observation):
        _, candidates = ofd_gym.split_observation(observation)
        candidates = candidates[candidates[:, Candidate.PRESENT] > 0]
        if not candidates[:, Candidate.IS_DUE].any():
            return 0, None
        best = candidates[:, Candidate.REGRET].argmin()
        return (0 if candidates[best, Candidate.IN_TIME] else best + 1), None


if __name__ == "__main__":
    world = ofd_gym.make_world(scenario="no-rush")
    print(baselines.evaluate(world, {"kt": "kt", "just in time": JustInTime()}))
