"""Both layers as one MILP.

`formulation` joins the `blocks` of the two mechanisms, and `decoding` makes a solution a sound design.
`direct` is the method that solves it whole.
"""
