"""Saving models, statistics and rain, and reading back the first two."""
