"""The `auto` method.

`stages` runs it: `closing` leaves fibers dark, `annealing` repacks the routes that `packing` lays out for it,
and `polishing` solves small MILPs around the best design.
"""
