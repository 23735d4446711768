"""Channel matrices and the links that use them."""
