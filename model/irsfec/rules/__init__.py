"""What a decoder may try, and which of its results it accepts. Both paths follow these."""
