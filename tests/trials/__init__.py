"""Simulations and servers that tests run a few times, and benchmarks many."""
