"""Shifting a model to a changed climate."""
