"""Grids of rain, such as those of weather radar, read as a sample of their cells."""
