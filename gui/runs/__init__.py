"""Choosing a model, running it and watching it converge."""
