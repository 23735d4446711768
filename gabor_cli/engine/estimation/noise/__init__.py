"""Follow the spectrum of the noise under a signal. `tracker.py` is the place to start.

The input is the power in *steps*: means of four Hann frames a quarter of a window apart, so that a step
is about 64 ms. Shapes are (lanes, steps, bins), and logarithms are natural. Every value depends on the
present and earlier steps only, and is the same however the steps are split among the calls.
"""
