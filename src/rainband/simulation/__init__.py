"""From a model to rain: draw storms block by block, then lay them on sites."""
