"""Figures on the unbounded lattice, averaged over the fading."""
