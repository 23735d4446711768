"""What the commands have in common: options, their values, reports and the terminal."""
