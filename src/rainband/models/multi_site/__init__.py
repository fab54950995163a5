"""Storms whose cells cross a network: Kakou (1997), chapters 4 and 5."""
