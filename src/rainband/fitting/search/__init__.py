"""Finding the parameters of one season."""
