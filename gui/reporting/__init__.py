"""Choosing, previewing and exporting a report."""
