"""What fell: reading gauge records, and screening them."""
