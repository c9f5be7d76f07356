"""A comparison, with its forms as text and as JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import ofd_gym
from baselines.evaluation.results import Standings
from baselines.evaluation.table import as_text

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Comparison(Standings):
    """Policies on the same days, as `evaluate` returns them.

    `ranking` lists them from the cheapest, `gap(name)` is the share by which one exceeds the bound,
    and `difference(name, other)` is a paired difference, with its `mean` and `ci95`.

    Attributes:
        world: Where the days came from.
        seeds: Each day's; `reset(seed=...)` plays it again.
        policies: The results, by SPEC or by name.
        bound: The lower bound's result, if there is one.
        bound_withheld: Otherwise, the reason for which there is none.
        notes: What a reader of the table needs to know.
        command: The command line that made this, if any.
        warnings: Reasons to doubt a result, each with its likely remedy.
    """

    def __str__(self) -> str:
        """The table that the command prints."""
        return as_text(self)

    def as_dict(self) -> dict[str, Any]:
        """Everything but the logs, as `--json` writes it."""
        return _finite(
            {
                "format_version": FORMAT_VERSION,
                "lower_bound": self.bound and self.bound.cost,
                "lower_bound_ci95": self.bound and self.bound.ci95,
                "lower_bound_withheld": self.bound_withheld,
                "policies": {name: self._entry(name) for name in self.policies},
                "generated": not self.world.recorded,
                "settings": self.world.settings,
                "seeds": self.seeds,
                "notes": self.notes,
                "warnings": self.warnings,
                "data_notes": self.world.notes,
                "skipped_rows": self.world.skipped,
                "command": self.command,
                "versions": versions(),
            }
        )

    def _entry(self, name: str) -> dict[str, Any]:
        result = self.policies[name]
        paired = {other: self.difference(name, other) for other in self.policies if other != name}
        return {
            "cost": result.cost,
            "ci95": result.ci95,
            "gap": self.gap(name),
            "parameters": result.parameters,
            "tuned": result.tuned,
            "indicators": result.indicators,
            **({"cuts": vars(result.cuts)} if result.cuts.plans else {}),
            "episode_costs": [day.cost / max(day.orders, 1) for day in result.days],
            "minus": {other: {"cost": d.mean, "ci95": d.ci95} for other, d in paired.items()},
        }


def versions() -> dict[str, str]:
    """Of this package, and of the libraries that could move a result."""
    libraries = ("gymnasium", "numba", "numpy", "scipy")
    return {"ofd-gym": ofd_gym.__version__} | {name: version(name) for name in libraries}


def _finite(value: Any) -> Any:
    """JSON has no infinity, so that is written as the text "inf"."""
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_finite(item) for item in value]
    return (
        str(value)
        if callable(value) or (isinstance(value, float) and not math.isfinite(value))
        else value
    )
