"""Models of the rain at one gauge."""
