"""Tables of rain: their headings, columns and stamps."""
