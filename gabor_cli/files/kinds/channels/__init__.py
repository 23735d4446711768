"""Channel matrices and error rates."""
