"""How much of the time each demand is up, given how often links, fibers and nodes fail.

`elements` gives each its rates, `structure` says which of them a demand needs, `bounds` sums the
probabilities of the combinations that take it down, and `report` makes the plan.
"""
