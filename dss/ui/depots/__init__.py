"""The views of the dark-store page."""
