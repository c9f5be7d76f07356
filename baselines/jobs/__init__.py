"""Running independent jobs: in this process, on local cores, or on a Ray cluster."""

from baselines.jobs.arguments import add_arguments, runner_from
from baselines.jobs.runner import Runner

__all__ = ["Runner", "add_arguments", "runner_from"]
