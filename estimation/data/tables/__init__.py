"""Rows and columns as a file has them, before any column has a role."""
