"""Internal: the compiled market, which every environment and the evaluator run.

`state`, `events` and `matching` are the market itself. `offers` presents it one order at a time and
`epochs` presents it whole.
"""
