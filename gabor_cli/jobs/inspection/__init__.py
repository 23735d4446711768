"""Reports on files, and pictures of them."""
