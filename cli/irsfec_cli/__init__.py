"""The ``irsfec`` command: one file for each subcommand. See docs/cli.md."""
