"""Finite, smooth cells of several sizes, which move with their storm and grow and fade."""
