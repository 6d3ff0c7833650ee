"""The study as the address holds it, and one request's state."""
