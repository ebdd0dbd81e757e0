"""The reader families. Each has a folder here and one line in `registry`."""
