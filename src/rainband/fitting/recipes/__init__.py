"""Every tuned choice of a fit, each with its reason."""
