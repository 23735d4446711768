"""Wilson and MDCT bases."""
