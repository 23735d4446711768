"""Time-varying channels and their matrices in pulse-shaped OFDM (Grip and Pfander)."""
