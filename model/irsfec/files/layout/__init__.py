"""How frames lie in a stream of symbols, and the options by which a user says so."""
