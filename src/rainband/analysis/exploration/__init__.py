"""How rain behaves across a network, before any model is fitted."""
