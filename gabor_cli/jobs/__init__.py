"""Read, compute, write: what each command does, without the terminal."""
