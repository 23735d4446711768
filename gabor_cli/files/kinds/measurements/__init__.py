"""What was measured in a signal."""
