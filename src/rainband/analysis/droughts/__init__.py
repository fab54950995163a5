"""The least rain over months and years, by return period."""
