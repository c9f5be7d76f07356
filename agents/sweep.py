"""Training with several seeds, on local cores or on a cluster that shares no disk."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from agents.run_folder import CHECKPOINT, CURVE, TENSORBOARD, RunFolder, write_curve
from agents.settings import Recipe
from agents.training import describe, train
from baselines import Runner
from ofd_gym import World
from ofd_gym.support.files import atomic_path

Files = dict[str, bytes]


@dataclass(frozen=True)
class Run:
    """One training run, and the folder in which it belongs."""

    world: World
    holdout: World | None
    settings: Recipe
    command: str
    out: Path
    threads: int | None = 1

    def train(self, folder: Path, resume: bool) -> None:
        """Train in this folder, from its checkpoint if `resume` and it has one."""
        train(
            self.world,
            folder,
            self.settings,
            holdout=self.holdout,
            resume=resume,
            overwrite=not resume,
            verbose=True,
            command=self.command,
            threads=self.threads,
        )


def train_all(runs: Sequence[Run], runner: Runner, resume: bool, overwrite: bool) -> None:
    """Finish every run, having first checked that none would replace another unasked."""
    for run in runs:
        description = describe(run.world, run.holdout, run.settings, run.command)
        RunFolder(run.out, description).open(resume, overwrite)
    if runner.ray_address is None:
        local = replace(runner, store=None, progress=False)
        local.map(Run.train, [(run, run.out, resume) for run in runs], "training")
        return
    checkpoints = [run.out / CHECKPOINT for run in runs]
    jobs = [
        (run, path.read_bytes() if resume and path.exists() else None)
        for run, path in zip(runs, checkpoints, strict=True)
    ]
    for run, files in zip(runs, runner.map(_train_elsewhere, jobs, "training"), strict=True):
        if not resume:
            shutil.rmtree(run.out / TENSORBOARD, ignore_errors=True)
        for name, content in files.items():
            if name == CURVE:
                write_curve(run.out, content.decode())
                continue
            with atomic_path(run.out / name) as scratch:
                scratch.write_bytes(content)


def _train_elsewhere(run: Run, checkpoint: bytes | None) -> Files:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if checkpoint:
            (folder / CHECKPOINT).write_bytes(checkpoint)
        run.train(folder, resume=True)
        files = sorted(
            filter(Path.is_file, folder.rglob("*")), key=lambda file: file.name != CHECKPOINT
        )
        return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
