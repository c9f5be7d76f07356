"""Internal: the one planner, behind Lookahead, Sampled, Learned and `OFDPlan-v0`'s wrappers.

It reads only snapshots of the view. `costs` prices a job with a driver, `outlook` says what is
likely to come, `values` turns that into the cost of holding out and the worth of a driver, and
`assignment` finds the best plan at those values. `events` mends that plan at every event; `rounds`
makes it anew at intervals, with busy couriers, trips and moves. docs/planner.md has the method.
"""
