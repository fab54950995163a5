"""The cells that a model draws, and how each kind of them turns into depths."""
