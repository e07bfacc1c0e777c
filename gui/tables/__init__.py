"""The editable tables of nodes, links, fibers, demands and failures."""
