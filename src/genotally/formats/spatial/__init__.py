"""Places: coordinates and their projection."""
