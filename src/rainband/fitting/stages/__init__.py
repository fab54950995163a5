"""The steps of a fit. Each takes a `Draft`, and gives one that is nearer to a model."""
