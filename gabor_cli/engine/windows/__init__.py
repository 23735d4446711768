"""Windows: the value type, the catalogue and measurements."""
