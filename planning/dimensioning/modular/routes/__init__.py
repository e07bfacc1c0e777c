"""Routes that cannot fail together.

`layers` finds them in either layer, and `routing` chooses them for every link and demand. `express` offers
new links, and `diagnosis` says why a demand has no route.
"""
