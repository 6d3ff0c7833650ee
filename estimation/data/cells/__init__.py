"""Text to numbers and periods, one cell at a time."""
