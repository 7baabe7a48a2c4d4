"""The decoder's stages, under the names that they have in the model."""
