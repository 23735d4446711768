"""Windows, their bounds, their duals and their design."""
