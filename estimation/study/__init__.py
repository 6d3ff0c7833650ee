"""The typed study, its file, and running it."""
