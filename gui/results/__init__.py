"""A run's results: its summary, tables and charts."""
