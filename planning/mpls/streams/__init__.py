"""Whole streams placed on tunnels, so that streams which disturb each other do not share one."""
