"""The table of statistics, and estimating it from any cube."""
