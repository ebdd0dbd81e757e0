"""Simulated tags and readers, on the far end of a real link. Only the CLI and tests use it."""
