"""Flows on given capacities: maximal, concurrent, least-utilisation and fair."""
