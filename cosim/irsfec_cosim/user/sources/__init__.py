"""From a user's files to a compiled module and its ports."""
