"""Contrinex ContriNet heads, HF and LF, and their RS-485 line."""
