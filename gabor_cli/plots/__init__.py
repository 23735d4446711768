"""Figures, found through `table` by the kind of a file. Only they import matplotlib."""
