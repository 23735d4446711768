"""Audio containers."""
