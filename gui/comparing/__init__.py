"""Runs and scenarios side by side."""
