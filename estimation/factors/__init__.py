"""The common factors of a system of Engel curves (Barigozzi and Moneta 2011)."""
