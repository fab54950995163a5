"""Finding suspect periods in gauge records: a file for each kind of fault."""
