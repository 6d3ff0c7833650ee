"""Surveys drawn from a known model."""
