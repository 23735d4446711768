"""The entry point of `python -m gabor_cli`."""

from gabor_cli.cli import main

main()
