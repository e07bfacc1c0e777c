"""Graphs as arrays, paths through them, and the failure states that break them."""
