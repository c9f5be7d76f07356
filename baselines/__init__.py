"""The paper's policies, Lookahead, the lower bound, theory, tuning and evaluation."""

from baselines.bound import Bound, lower_bound
from baselines.evaluation.compare import evaluate
from baselines.evaluation.comparison import Comparison
from baselines.evaluation.results import Result
from baselines.jobs import Runner
from baselines.policies.base import Policy
from baselines.policies.batching import Batching
from baselines.policies.lookahead import Lookahead
from baselines.policies.regret import Regret
from baselines.policies.sampled import Sampled
from baselines.policies.simple import MAR, Greedy, Random
from baselines.policies.teachers import HindsightTeacher, LookaheadTeacher
from baselines.policies.thickening import BKT, KT
from baselines.simulation import simulate
from baselines.tuning import tune, tuning_days

__all__ = [
    "BKT",
    "KT",
    "MAR",
    "Batching",
    "Bound",
    "Comparison",
    "Greedy",
    "HindsightTeacher",
    "Lookahead",
    "LookaheadTeacher",
    "Policy",
    "Random",
    "Regret",
    "Result",
    "Runner",
    "Sampled",
    "evaluate",
    "lower_bound",
    "simulate",
    "tune",
    "tuning_days",
]
