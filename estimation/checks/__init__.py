"""Checks on the other analyses: against a known truth, and across specifications."""
