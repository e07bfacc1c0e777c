"""Fair, resilient dimensioning of one layer or two, after chapters 5 to 7 of the thesis.

`setting` turns the network into arrays. `search` climbs the max-min levels; at each it has `rounds` solve a
`master` and price new paths, and `bound` turns the prices into a proof. `design` makes whatever the solver
returns feasible. `modules` goes on to whole modules, and `answer` and `exhibits` write the plan.
"""
