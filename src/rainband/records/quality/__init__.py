"""Finding doubtful stretches in gauge records: a file for each kind of fault."""
