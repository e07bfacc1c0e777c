"""Modular IP-over-DWDM design: what to buy, in whole lightpaths and fiber systems.

`problem` turns a network into numbers, and `routing` finds routes that cannot fail together. `iterative`,
`direct` (on `milp`, `blocks` and `decoding`) and `search` (with `closing`, `repacking` and `polishing`) are the three
methods. Each makes a `design.Design`, and `bounds` and `cuts` say how good one can be. `report` turns the best
into a plan, with `states` and `wavelengths`, and `audit` re-checks that plan.
"""
