"""Engel curves: parametric and smoothed, with controls and an instrument."""
