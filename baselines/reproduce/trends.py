"""Tests of the shapes that the paper claims. A step counts if its paired interval excludes zero."""

from collections.abc import Sequence
from itertools import pairwise

from baselines.evaluation.statistics import Sample


def step(first: Sample, second: Sample) -> int:
    """1 if the second costs significantly more, -1 if it costs significantly less, or else 0."""
    low, high = (second - first).ci95
    return (low > 0) - (high < 0)


def rises(samples: Sequence[Sample]) -> bool:
    """Whether the last is above the first, and no step on the way is down."""
    return step(samples[0], samples[-1]) > 0 and -1 not in _steps(samples)


def is_quasi_convex(samples: Sequence[Sample]) -> bool:
    """Whether no step down follows a step up."""
    steps = _steps(samples)
    return steps == sorted(steps)


def dips(samples: Sequence[Sample]) -> bool:
    """Whether the cost first falls and then rises."""
    least = min(samples, key=lambda sample: sample.mean)
    return is_quasi_convex(samples) and step(least, samples[0]) == step(least, samples[-1]) == 1


def course(samples: Sequence[Sample], style: str = ".0f") -> str:
    """The means in a row, for a finding's evidence."""
    return ", ".join(format(sample.mean, style) for sample in samples)


def _steps(samples: Sequence[Sample]) -> list[int]:
    return [sign for pair in pairwise(samples) if (sign := step(*pair))]
