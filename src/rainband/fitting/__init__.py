"""Choosing parameters so that exact statistics match observed ones."""
