"""The paper's theory: the optimum for a single order, and the simplified model of KT."""

from baselines.theory.measurement import simulated_costs
from baselines.theory.simplified import SimplifiedModel
from baselines.theory.single_order import SingleOrder

__all__ = ["SimplifiedModel", "SingleOrder", "simulated_costs"]
