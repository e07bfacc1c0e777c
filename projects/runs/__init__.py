"""Running models outside the caller's process, one at a time or as a sweep."""
