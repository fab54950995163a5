"""Figures of the rain in a cube: series, maps and animations."""
