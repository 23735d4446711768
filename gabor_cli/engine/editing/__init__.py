"""Work on coefficients: thresholds, masks, peaks and pooling."""
