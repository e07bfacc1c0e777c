"""Revenue from tunnels, when links limit their number and demands must be spread over several."""
