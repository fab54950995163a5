"""Integrals that both single-site and multi-site models need."""
