"""Household types compared when income is measured with error."""
