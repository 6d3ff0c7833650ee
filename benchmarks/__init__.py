"""Long simulations and timings. Each module has a ``main`` that prints Markdown tables."""
