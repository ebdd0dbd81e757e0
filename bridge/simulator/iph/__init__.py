"""A simulated IPH-350-R2."""
