"""A whole-market policy of your own, on the public view. The command takes it too:

python evaluate.py --policies lookahead examples/own_planner.py:Assignment
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

import baselines
import ofd_gym


class Assignment:
    """Plan the cheapest assignment in each round. The market sends each driver just in time."""

    env_id = "OFDPlan-v0"

    def set_env(self, env):
        self.env = env.unwrapped

    def predict(self, observation):
        view = self.env.view()
        drives, left = view.drive_times(), view.remaining()
        costs = drives + view.penalty * (drives - left[:, None]).clip(min=0)
        holding_out = 250 + 4500 * (1 - left / 900).clip(min=0) ** 2  # for a driver yet to come
        gains = (holding_out[:, None] - costs).clip(min=0)
        orders, drivers = linear_sum_assignment(gains, maximize=True)
        plan = np.full(len(view.orders), -1)
        plan[orders] = np.where(gains[orders, drivers] > 0, drivers, -1)
        return self.env.make_action(plan), None


if __name__ == "__main__":
    policies = {"lookahead": baselines.Lookahead(), "assignment": Assignment()}
    print(baselines.evaluate(ofd_gym.make_world(), policies, episodes=2, bound=False))
