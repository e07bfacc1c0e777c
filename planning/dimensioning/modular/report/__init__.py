"""From a design to a `plan`, with its failure `states`, its `wavelengths` and its `exhibits`."""
