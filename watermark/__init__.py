"""A payload hidden in a cover, at the least cost in changes."""
