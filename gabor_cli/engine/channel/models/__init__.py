"""Random channels: their statistics, and draws from them."""
