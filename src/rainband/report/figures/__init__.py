"""The figures. `rainband.plots` lists those that are public."""
