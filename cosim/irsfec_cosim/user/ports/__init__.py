"""Which port plays which role."""
