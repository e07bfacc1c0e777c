"""MPLS planning: tunnels, streams, LSP protection and preemption, each in a package of its own.

The files beside them hold what `tunnels` and `streams` share.
"""
