"""The paper's policies, Lookahead, the lower bound, theory, tuning and evaluation."""

from baselines.bound import Bound, lower_bound
from baselines.policies.base import Policy
from baselines.policies.batching import Batching
from baselines.policies.lookahead import Lookahead
from baselines.policies.simple import MAR, Greedy, Random
from baselines.policies.thickening import BKT, KT
from baselines.simulation import simulate

__all__ = [
    "BKT",
    "KT",
    "MAR",
    "Batching",
    "Bound",
    "Greedy",
    "Lookahead",
    "Policy",
    "Random",
    "lower_bound",
    "simulate",
]
