"""The installed commands. They start here, so that they can say if their own package is hidden."""

from ofd_gym.commands.shared import run_command
from ofd_gym.support.packages import import_own


def evaluate() -> int:
    """`ofd-evaluate`."""
    return run_command(lambda: import_own("baselines.cli").main())


def train() -> int:
    """`ofd-train`."""
    return run_command(lambda: import_own("agents.cli").main())
