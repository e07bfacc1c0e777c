"""Protected LSPs: a primary path for each priority-0 demand, with one backup or one for each failure.

`problem` states the instance and `goal` what to minimise. `failure_dependent` and `single` each find one
LSP's cheapest scheme under given prices, and everything else is built on that: `placement` searches
locally, `relaxation` proves a bound by column generation, and `program` is the MILP. `optimise` runs them
in turn, and `report` makes the plan.
"""
