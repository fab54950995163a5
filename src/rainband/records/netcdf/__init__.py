"""Rain in NetCDF files and xarray objects, whether at gauges or on a grid."""
