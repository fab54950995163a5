"""Rain that honours measurements."""
