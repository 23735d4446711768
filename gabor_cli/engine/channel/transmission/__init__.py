"""Symbols sent through a channel matrix: constellations, noise, equalisers and error counts."""
