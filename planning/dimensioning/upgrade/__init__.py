"""The cheapest whole modules that keep every link under a limit in every failure, year by year.

`study` states the question. `shortest` answers it under IGP routing, where loads do not depend on capacity,
and `optimal` where traffic may be rerouted, with `cuts` and the routing test in `shortfall`. `report` makes
the plan.
"""
