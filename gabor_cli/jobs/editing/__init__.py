"""Signals and coefficients, changed."""
