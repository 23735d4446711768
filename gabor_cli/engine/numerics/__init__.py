"""Arrays, FFTs, batches of matrices and quadrature."""
