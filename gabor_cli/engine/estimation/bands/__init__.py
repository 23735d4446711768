"""The power of a real signal in mel bands, octaves and thirds of an octave."""
