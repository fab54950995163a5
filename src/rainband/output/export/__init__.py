"""Writing rain in the files that hydrological models read."""
