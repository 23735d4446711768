"""Lazy arrays, and the two ways to run them."""
