"""The point processes by which the cells of a single-site model arrive."""
