"""Simulated ContriNet heads, and their RS-485 line."""
