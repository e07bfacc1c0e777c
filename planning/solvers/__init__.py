"""Optimisation machinery that several models share."""
