"""A training run on disk: its checkpoint, its best agent and its logs.

The checkpoint is one file that holds all that is needed to go on, the best agent too. The other
files are written from it, so a run that is killed between two writes loses nothing.
"""

import csv
import io
import json
import shutil
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.logger import TensorBoardOutputFormat

from agents.agent import Agent
from agents.learned import Learned
from agents.learner import Learner
from agents.planner_format import checkpoint_in_present_layout, layout_of, parameters_to_store
from agents.saved import DESCRIPTION, WEIGHTS, SavedAgent
from agents.stored import check_curve, check_weights, read_arrays, reading, write_arrays
from ofd_gym.checks import InputError, check_choice
from ofd_gym.compiled import Array
from ofd_gym.support.files import check_writable, write_text

FORMAT_VERSION = 1
CHECKPOINT, CURVE, TENSORBOARD = "checkpoint.npz", "progress.csv", "tensorboard"
CURVE_COLUMNS = ("steps", "cost", "baseline_cost")


@dataclass
class Standing:
    """How far a run has come.

    Attributes:
        curve: The true cost at each evaluation.
        arrays: The weights of the "policy/" and of the "best/" agent, and the "optimizer/" state.
    """

    curve: list[dict[str, float]] = field(default_factory=list)
    arrays: dict[str, Array] = field(default_factory=dict)

    @property
    def steps(self) -> int:
        """The steps trained on so far."""
        return int(self.curve[-1]["steps"]) if self.curve else 0

    def part(self, prefix: str) -> dict[str, Array]:
        """The arrays under one prefix."""
        named = self.arrays.items()
        return {
            name.removeprefix(prefix): values for name, values in named if name.startswith(prefix)
        }

    @property
    def state(self) -> dict[str, Array]:
        """What the learner needs to go on."""
        return {name: v for name, v in self.arrays.items() if not name.startswith("best/")}

    def record(self, learner: Learner, cost: float, baseline_cost: float) -> None:
        """Take in an evaluation, and the learner as it is now."""
        self.curve.append({"steps": learner.steps, "cost": cost, "baseline_cost": baseline_cost})
        # Against the baseline, since an earlier release may have validated the run on other days.
        ratios = [(point["cost"] + 1) / (point["baseline_cost"] + 1) for point in self.curve]
        if ratios[-1] == min(ratios):
            self.arrays |= {f"best/{name}": values for name, values in learner.weights.items()}
        self.arrays |= learner.state()


@dataclass(frozen=True)
class RunFolder:
    """The folder of the run that `description` describes."""

    path: Path
    description: dict[str, Any]

    @property
    def kind(self) -> type[SavedAgent]:
        """The class of the run's agent."""
        return Learned if self.description.get("agent") == "planner" else Agent

    def open(self, resume: bool, overwrite: bool) -> Standing:
        """Where the run starts from. Only if `overwrite` may it replace an earlier one."""
        check_writable(self.path / CHECKPOINT)
        if resume and (self.path / CHECKPOINT).exists():
            return self._read()
        names = (CHECKPOINT, DESCRIPTION, WEIGHTS, CURVE)
        if not overwrite and any((self.path / name).exists() for name in names):
            advice = "it has no checkpoint" if resume else "add --resume to go on with it"
            raise InputError(
                f"{self.path} already holds a run; {advice}, or add --overwrite to replace it"
            )
        return Standing()

    def start_logs(self, standing: Standing) -> TensorBoardOutputFormat:
        """TensorBoard's writer, without the events of a run that this one replaces."""
        if not standing.curve:
            shutil.rmtree(self.path / TENSORBOARD, ignore_errors=True)
        return TensorBoardOutputFormat(str(self.path / TENSORBOARD))

    def save(self, standing: Standing) -> None:
        """Write the checkpoint, and then everything that follows from it."""
        header = {
            "format_version": FORMAT_VERSION,
            "run": self.description,
            "curve": standing.curve,
        }
        write_arrays(
            self.path / CHECKPOINT, standing.arrays | {"header": np.array(json.dumps(header))}
        )
        self.publish(standing)

    def publish(self, standing: Standing) -> SavedAgent:
        """Write the best agent and the learning curve."""
        training = self.description["training"] | {"learning_curve": standing.curve}
        agent = self.kind(standing.part("best/"), self.description | {"training": training})
        agent.save(self.path, overwrite=True)
        text = io.StringIO()
        writer = csv.DictWriter(text, CURVE_COLUMNS, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(standing.curve)
        write_curve(self.path, text.getvalue())
        return agent

    def _read(self) -> Standing:
        path = self.path / CHECKPOINT
        arrays = read_arrays(path)
        with reading(path):
            header = json.loads(str(arrays.pop("header")))
            check_choice("format version", header["format_version"], [FORMAT_VERSION])
            run, curve = header["run"], header["curve"]
            before, command = _identity(run), run["training"]["command"]
            commits = [*run["training"].get("earlier_commits", []), run["training"].get("commit")]
            check_curve(curve, least=1)
            if run.get("agent") == self.description.get("agent"):
                shapes = self.kind._shapes_of(run)
                check_weights(arrays, {f"best/{name}": shape for name, shape in shapes.items()})
                if self.kind is Learned:  # it goes on in the planner in which it began
                    arrays = checkpoint_in_present_layout(arrays, layout_of(run))
                    self.description["planner"] = parameters_to_store(run)
        now = _identity(json.loads(json.dumps(self.description)))
        for name in sorted(before.keys() | now.keys()):
            if before.get(name) != now.get(name):
                raise InputError(
                    f"cannot resume {self.path}: it was started with {name}={before.get(name)}, "
                    f"not {now.get(name)}. Its command was: {command}"
                )
        digest = self.description["training"]["data_digest"]
        if run["training"].get("data_digest", digest) != digest:  # older runs have none
            raise InputError(
                f"cannot resume {self.path}: its orders or drivers are not those that it was "
                f"started with. Its command was: {command}"
            )
        if earlier := [c for c in commits if c != self.description["training"]["commit"]]:
            self.description["training"]["earlier_commits"] = earlier
        return Standing(curve, arrays)


def write_curve(folder: Path, text: str) -> None:
    """Write the learning curve, or only warn if that fails: Excel locks a file that it shows."""
    try:
        write_text(folder / CURVE, text)
    except InputError as error:
        print(f"ofd-gym: {error} ({DESCRIPTION} has the same curve)", file=sys.stderr)


def _identity(description: dict[str, Any]) -> dict[str, Any]:
    """What must not change when a run is resumed. It may be made longer."""
    training = description["training"]
    settings = {k: v for k, v in training["settings"].items() if k not in ("steps", "evaluations")}
    environment = {"scenario": "overall"} | description["environment"]
    others = {"holdout": training["holdout"], "agent": description.get("agent", "ppo")}
    observation = {} if others["agent"] == "planner" else description["observation"]
    return {"every_fleet": False} | environment | observation | settings | others
