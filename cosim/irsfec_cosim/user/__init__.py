"""Checking a core that somebody else wrote. See docs/your-core.md."""
