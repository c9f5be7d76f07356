"""The paper's policies, Lookahead, the lower bound, theory, tuning and evaluation."""
