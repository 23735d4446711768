"""Jobs that change a signal or its coefficients: multiply, threshold and denoise."""
