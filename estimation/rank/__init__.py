"""The Gorman-Lewbel rank of a system of Engel curves, overall and at a price vector."""
