"""A catchment folder, and the job that runs from its files to rain."""
