"""From values at any times to depths on an even step."""
