"""What trained agents share: a folder with weights.npz and agent.json."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Self

from agents.stored import MAX_BYTES, check_curve, check_weights, read_arrays, reading, write_arrays
from baselines.policies.base import Baseline
from ofd_gym.checks import InputError, check_choice
from ofd_gym.compiled import Array
from ofd_gym.day import FPT_MODES, Rules
from ofd_gym.support.files import PathLike, read_text, write_text

FORMAT_VERSION = 1
DESCRIPTION, WEIGHTS = "agent.json", "weights.npz"
SHIPPED = Path(__file__).parent / "shipped"
SPECS = {"ppo": "ppo", "planner": "learned"}  # for each kind of agent


class SavedAgent(Baseline):
    """A trained policy, with the description that is stored beside its weights."""

    _kind: ClassVar[str]
    _newest_format: ClassVar[int] = FORMAT_VERSION

    def __init__(self, weights: dict[str, Array], description: dict[str, Any]) -> None:
        check_weights(weights, shapes := self._shapes_of(description))
        self._weights = {name: weights[name] for name in shapes}
        self.description, self._fpt = description, description["environment"]["fpt"]

    @classmethod
    def shipped(cls, fpt: str = "known") -> Self:
        """The agent that comes with the package.

        Args:
            fpt: What the agent is told of the food processing time: "known" or "predicted".
        """
        check_choice("fpt", fpt, FPT_MODES)
        return cls.load(SHIPPED / (fpt if cls._kind == "ppo" else f"{cls._kind}-{fpt}"))

    @classmethod
    def load(cls, folder: PathLike) -> Self:
        """Read an agent. This runs no code from the files.

        Args:
            folder: The folder of a training run, or one that `save` wrote.

        Raises:
            InputError: If a file is missing or damaged, or was made for another observation.
        """
        description = cls._read_description(Path(folder, DESCRIPTION))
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
    def learning_curve(self) -> list[dict[str, float]]:
        return self.description.get("training", {}).get("learning_curve", [])

    def _check_rules(self, rules: Rules) -> None:
        self._check_fpt(rules.fpt)

    def _check_fpt(self, fpt: str) -> None:
        if fpt != self._fpt:
            raise InputError(
                f"the agent was trained with fpt={self._fpt!r}, but the environment has fpt={fpt!r}"
            )

    @classmethod
    def _shapes_of(cls, description: dict[str, Any]) -> Mapping[str, Sequence[int]]:
        """Those of the weights of an agent with this description."""
        raise NotImplementedError

    @classmethod
    def _check_description(cls, description: dict[str, Any]) -> None:
        """Check the entries of this kind of agent, such as what its inputs mean."""
        raise NotImplementedError

    @classmethod
    def _read_description(cls, path: Path) -> dict[str, Any]:
        if not path.exists():
            raise InputError(
                f"{path.parent} holds no agent ({DESCRIPTION} is missing); "
                "give the --out folder of a training run"
            )
        text = read_text(path, MAX_BYTES)
        with reading(path):
            description = json.loads(text)
            check_choice("kind of agent", kind := description.get("agent", "ppo"), SPECS)
            if kind != cls._kind:
                raise InputError(f"this is a {kind} agent, so use {SPECS[kind]}:path={path.parent}")
            versions = list(range(1, cls._newest_format + 1))
            check_choice("format version", description["format_version"], versions)
            check_choice("fpt", description["environment"]["fpt"], FPT_MODES)
            cls._check_description(description)
            if not isinstance(training := description.get("training", {}), dict):
                raise InputError("its entry 'training' must be a table")
            check_curve(training.get("learning_curve", []))
        return description
