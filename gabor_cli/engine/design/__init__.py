"""Designed tight Weyl-Heisenberg frames: optimal real ones, and finite ones."""
