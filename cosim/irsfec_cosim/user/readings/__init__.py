"""The search for the reading that fits a core, and what is left in doubt."""
