"""Gabor frames for L²(R) on a lattice of rational density."""
