"""The cost of a change in prices: compensating and equivalent variation."""
