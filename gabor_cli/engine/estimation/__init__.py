"""What coefficients say about a signal."""
