"""Whole streams on tunnels, with the least distortion.

`problem` states an instance, and `solve` runs its phases by `search` or by the published `decomposition`.
Plans come from `annealing` and `branching`. Bounds come from `crowding` and from the LP over `patterns`,
which `relaxation` grows by `pricing`. `linearised` is the published MILP.
"""
