"""Containers whose header says where the samples lie. Each module turns a header into a `AudioLayout`."""
