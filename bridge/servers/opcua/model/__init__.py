"""Which nodes a configuration has, as plain data that can be served or saved."""
