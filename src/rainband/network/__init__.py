"""Where rain is measured: gauges, the local plane, pairs and boundaries."""
