"""Turn a signal into the bytes of an audio file.

WAV is written here, and not by libsndfile, which takes samples only in order and from one thread, cannot write a WAV
to a pipe, and has no integers wider than 32 bits.
"""
