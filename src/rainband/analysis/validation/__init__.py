"""Judging a model against records."""
