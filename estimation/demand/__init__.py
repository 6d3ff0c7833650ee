"""Demand systems: the linear expenditure system, and the almost ideal family."""
