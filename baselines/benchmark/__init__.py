"""The standard benchmark: fixed tasks, fixed test days and one score."""

from baselines.benchmark.play import run_benchmark
from baselines.benchmark.scores import Scores

__all__ = ["Scores", "run_benchmark"]
