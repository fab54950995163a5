"""What a fit minimises: terms, each of which gives residuals."""
