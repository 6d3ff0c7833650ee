"""Trends in budget shares over time (Blow 2003)."""
