"""The discrete Gabor transform: a fold, by either algorithm, and an FFT per frame."""
