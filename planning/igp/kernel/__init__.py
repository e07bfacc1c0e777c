"""The compiled loops of shortest-path routing.

`trees` routes traffic and repairs the routing after a change. `sweep` does that for each failure, `anneal`
for each of its `moves`. `segments` reads the trees into each node pair's loads, and `steer` chooses waypoints
from those by their `prices`. A kernel allocates nothing: Python hands it every array.
"""
