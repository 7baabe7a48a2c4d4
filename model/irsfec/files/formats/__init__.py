"""Symbols as bytes or as text: reading and writing each format, also through pipes."""
