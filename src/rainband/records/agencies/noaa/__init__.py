"""The data sets of NOAA's National Centers for Environmental Information."""
