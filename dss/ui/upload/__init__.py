"""Dropping a file: what was understood is shown and can be changed, before the city changes."""
