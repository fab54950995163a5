"""From bytes to tables of text and numbers. Nothing here knows of rain."""
