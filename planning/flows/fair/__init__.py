"""Fair shares of given capacities, and the path machinery that fair dimensioning builds on.

`finders` search for cheap paths, a `layer.Layer` holds and prices the paths of a master problem, and
`linear` and `curved` are the masters of the linear and the concave criteria.
"""
