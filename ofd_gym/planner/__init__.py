"""Internal: the one planner, behind Lookahead, the learned policy and `OFDPlan-v0`'s wrappers.

It reads only snapshots of the view. `values` says what holding out costs each order and what each
driver is worth, and `assignment` finds the best plan at those values. `events` mends that plan at
every event; `rounds` makes it anew at intervals, with busy couriers, trips and moves.
"""
