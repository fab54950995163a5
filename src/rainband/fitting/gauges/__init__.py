"""How each gauge differs from the network, and how that varies between gauges."""
