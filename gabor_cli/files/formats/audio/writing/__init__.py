"""From a signal to the bytes of an audio file."""
