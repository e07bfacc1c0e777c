"""Shortest-path routing: simulation, link weights and segment-routing waypoints."""
