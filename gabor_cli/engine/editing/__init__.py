"""Changes to coefficients: thresholds and masks."""
