"""Channel matrices on a finite grid of symbols, and what is measured on them."""
