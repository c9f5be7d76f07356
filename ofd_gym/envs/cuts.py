"""A count of the plans that the market could not carry out in full."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Cuts:
    """Adding two gives their total.

    Attributes:
        plans: How many were handed in.
        cut: How many of them had a part left out.
        reasons: For each reason, in words, how many were cut for it. A plan may have several.
    """

    plans: int = 0
    cut: int = 0
    reasons: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(self.plans + other.plans, self.cut + other.cut, self.reasons + other.reasons)
