"""Modular IP-over-DWDM design: what to buy, in whole lightpaths and fiber systems.

`problem` turns a network into numbers, and `routing` finds routes that cannot fail together. `iterative`,
`milp` and `search` are the three methods; each makes a `design.Design`, and `bounds` says how good one can
be. `report` turns the best into a plan, with `states` and `wavelengths`, and `audit` re-checks that plan.
"""
