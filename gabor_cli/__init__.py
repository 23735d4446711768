"""Gabor analysis on files. The command line is the interface; these modules are internal."""

__version__ = "0.3.0"
