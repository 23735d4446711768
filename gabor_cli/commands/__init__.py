"""One thin module per subcommand. None imports numpy until its command runs."""
