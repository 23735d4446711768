"""The constant-Q transform: Gaussian bands on a logarithmic or an ERB scale, and its exact inverse."""
