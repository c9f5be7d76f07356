"""The paper's policies and Lookahead, as agents with stable-baselines3's `predict`."""
