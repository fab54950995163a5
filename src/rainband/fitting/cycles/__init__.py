"""How the rate of storms changes through the day, through the year, and from year to year."""
