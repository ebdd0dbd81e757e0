"""The typed configuration. `load` reads a file; the other modules declare its tables."""
