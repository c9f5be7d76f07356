"""The full-information lower bound (equations 3 to 5)."""

from baselines.bound.solution import Bound, lower_bound, solve_day, why_no_bound

__all__ = ["Bound", "lower_bound", "solve_day", "why_no_bound"]
