"""Audio that must be decoded from its start, into a temporary file."""
