"""Judging models against records."""
