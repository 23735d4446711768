"""A sampled signal sent through a channel, as a stream."""
