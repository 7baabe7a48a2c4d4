"""Playing frames on a core under one reading, and holding its outputs to the model."""
