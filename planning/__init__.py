"""The planning engine: no Qt, no files, no SQL.

A `Network` and a model's `Parameters` go into `engine.solve`. It finds the model in the `catalog`,
runs it while a `Progress` streams events, has the `audit` re-check the answer, and returns a `Plan`.
"""
