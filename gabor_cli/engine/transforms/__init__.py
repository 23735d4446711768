"""Signals to coefficients and back."""
