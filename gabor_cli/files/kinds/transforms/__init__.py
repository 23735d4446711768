"""Signals, and their coefficients."""
