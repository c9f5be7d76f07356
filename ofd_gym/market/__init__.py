"""Internal: the compiled market, which every environment and the evaluator run.

`state`, `events` and `matching` are the market itself. `schedule` times a courier's route, which
`couriers` carries out. `epochs` presents the market at every event, and `rounds` at intervals.
"""
