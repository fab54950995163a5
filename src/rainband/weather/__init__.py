"""Temperature and evaporation: their records, and a generator that follows the rain."""
