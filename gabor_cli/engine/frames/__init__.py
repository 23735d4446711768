"""Frame bounds, and dual and tight windows."""
