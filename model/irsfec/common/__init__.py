"""What all layers share, and which knows nothing of codes: checks, draws, and safe files."""
