"""Changes to coefficients: masks, thresholds and the denoiser's gain."""
