"""What no design can beat.

`prices` lets capacity come in any size, `restoration` adds shared spare capacity, and `cuts` whole systems.
"""
