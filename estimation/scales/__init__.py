"""Equivalence scales: what one kind of household needs, to be as well off as another."""
