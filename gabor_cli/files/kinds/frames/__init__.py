"""Windows and frames."""
