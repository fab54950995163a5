"""One file for each model that rain is exported to."""
