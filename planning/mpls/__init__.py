"""MPLS planning: tunnels, streams, LSP protection and preemption."""
