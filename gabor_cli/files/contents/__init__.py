"""What a file holds, whatever its format: an array, a signal, a result or a table."""
