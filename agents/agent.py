"""A trained agent, and the two files in which it is stored."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from agents.scorer import SHAPES, CompiledScorer, choose_each, play
from agents.stored import MAX_BYTES, check_curve, check_weights, read_arrays, reading, write_arrays
from baselines.policies.base import READS_PRICES, Baseline
from ofd_gym import CandidateFeature, Day, InputError, MatchLog, OrderFeature
from ofd_gym.checks import check_choice, check_integer, check_number
from ofd_gym.compiled import Array
from ofd_gym.day import FPT_MODES, Rules
from ofd_gym.envs.settings import MatchSettings
from ofd_gym.files import PathLike, read_text, write_text
from ofd_gym.market.setup import match_log
from ofd_gym.observations.features import as_batch, observation_size
from ofd_gym.observations.offers import MAX_CANDIDATES, OfferSettings

FORMAT_VERSION = 1
DESCRIPTION, WEIGHTS = "agent.json", "weights.npz"
SHIPPED = Path(__file__).parent / "shipped"


def observation_layout(candidates: int = OfferSettings.candidates) -> dict[str, Any]:
    """What an agent's inputs mean, as it is stored with the agent."""
    return {
        "env_id": "OFDMatch-v0",
        "candidates": candidates,
        "order_features": [feature.name for feature in OrderFeature],
        "candidate_features": [feature.name for feature in CandidateFeature],
    }


class Agent(Baseline, fast_path=True):
    """A policy for `OFDMatch-v0` that PPO has trained. It needs neither torch nor SB3 to play.

    Get one from `Agent.shipped`, `Agent.load` or `train`.

    Attributes:
        description: What agent.json holds: the environment's settings, the observation's layout,
            and the command, seed and learning curve of the training.

    Example:
        >>> from agents import Agent
        >>> from baselines import simulate
        >>> from ofd_gym import make_world
        >>> log = simulate(Agent.shipped(), make_world(scenario="no-rush").day(0))
    """

    _refused_marks = READS_PRICES

    def __init__(self, weights: dict[str, Array], description: dict[str, Any]) -> None:
        check_weights(weights, SHAPES)
        weights = {name: weights[name] for name in SHAPES}
        self._weights, self.description = weights, description
        self._fpt = description["environment"]["fpt"]
        self._candidates = description["observation"]["candidates"]
        self._early_matches = bool(description["early_matches"])
        self._scorer = CompiledScorer(
            weights, self._candidates, self._early_matches, description["patience"]
        )

    @classmethod
    def shipped(cls, fpt: str = "known") -> "Agent":
        """The agent that comes with the package.

        Args:
            fpt: What the agent is told of the food processing time: "known" or "predicted".
        """
        check_choice("fpt", fpt, FPT_MODES)
        return cls.load(SHIPPED / fpt)

    @classmethod
    def load(cls, folder: PathLike) -> "Agent":
        """Read an agent. This runs no code from the files.

        Args:
            folder: The folder of a training run, or one that `save` wrote.

        Raises:
            InputError: If a file is missing or damaged, or was made for another observation.
        """
        description = _read_description(Path(folder, DESCRIPTION))
        weights = read_arrays(Path(folder, WEIGHTS))
        with reading(Path(folder, WEIGHTS)):
            return cls(weights, description)

    def save(self, folder: PathLike, overwrite: bool = False) -> None:
        """Write agent.json and weights.npz.

        Args:
            folder: Where to write them. It is made if it does not exist.
            overwrite: Whether to replace an agent that is already there.
        """
        if not overwrite and Path(folder, DESCRIPTION).exists():
            raise InputError(f"{folder} already holds an agent; pass overwrite=True to replace it")
        write_arrays(Path(folder, WEIGHTS), self._weights)
        write_text(Path(folder, DESCRIPTION), json.dumps(self.description, indent=1) + "\n")

    @property
    def env_kwargs(self) -> dict[str, Any]:
        is_usual = self._candidates == OfferSettings.candidates
        return {} if is_usual else {"candidates": self._candidates}

    def set_env(self, env: Any) -> None:
        """Check that the environment is one that this agent can play."""
        super().set_env(env)
        self._check_size(observation_size(env.unwrapped.settings["candidates"]))
        self._check_fpt(env.unwrapped.world.day(0).rules.fpt)

    def _choose(self, observation: Any, action_masks: Any) -> Array:
        batch = as_batch(observation)
        self._check_size(batch.shape[1])
        if (batch[:, OrderFeature.IS_CERTAIN] > batch[:, OrderFeature.IS_READY]).any():
            self._check_fpt("known")
        elif (batch[:, OrderFeature.UNCERTAINTY] > 0).any():
            self._check_fpt("predicted")
        masks = np.ones((len(batch), self._candidates + 1), bool)
        if action_masks is not None:
            masks &= np.asarray(action_masks, bool)
        actions = np.empty(len(batch), np.int64)
        choose_each(self._scorer, batch, masks, actions)
        return actions.reshape(np.shape(observation)[:-1])

    @property
    def learning_curve(self) -> list[dict[str, float]]:
        return self.description.get("training", {}).get("learning_curve", [])

    def _check_rules(self, rules: Rules) -> None:
        self._check_fpt(rules.fpt)

    def _play(self, day: Day) -> MatchLog:
        self._check_fpt(day.rules.fpt)
        episode = MatchSettings(self._candidates, self._early_matches).begin(day)
        play(self._scorer, episode.address)
        return match_log(day, episode.offers.market)

    def _check_fpt(self, fpt: str) -> None:
        if fpt != self._fpt:
            raise InputError(
                f"the agent was trained with fpt={self._fpt!r}, but the environment has fpt={fpt!r}"
            )

    def _check_size(self, size: int) -> None:
        if size != observation_size(self._candidates):
            raise InputError(f"the agent needs an environment with candidates={self._candidates}")


def _read_description(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise InputError(
            f"{path.parent} holds no agent ({DESCRIPTION} is missing); "
            "give the --out folder of a training run"
        )
    text = read_text(path, MAX_BYTES)
    with reading(path):
        description = json.loads(text)
        check_choice("format version", description["format_version"], [FORMAT_VERSION])
        check_choice("fpt", description["environment"]["fpt"], FPT_MODES)
        check_choice("early_matches", description["early_matches"], (True, False))
        check_number("patience", description["patience"])
        stored = description["observation"]
        check_integer("candidates", stored["candidates"], 1, MAX_CANDIDATES)
        for name, expected in observation_layout(stored["candidates"]).items():
            if stored[name] != expected:
                raise InputError(
                    f"the agent's {name} is {stored[name]}, but the environment's is {expected}"
                )
        if not isinstance(training := description.get("training", {}), dict):
            raise InputError("its entry 'training' must be a table")
        check_curve(training.get("learning_curve", []))
    return description
