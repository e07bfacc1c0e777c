"""Setting up a sweep and watching its points arrive."""
