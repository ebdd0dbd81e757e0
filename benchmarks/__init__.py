"""Benchmarks. The bridge, the devices and the clients each run in a process of their own."""
