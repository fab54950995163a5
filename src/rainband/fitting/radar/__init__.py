"""Fitting to radar, alone or beside gauges."""
