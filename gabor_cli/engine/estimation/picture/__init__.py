"""The amplitudes that a picture of a signal shows, under a window that is fitted to the view."""
