"""Signal files to coefficient files and back."""
