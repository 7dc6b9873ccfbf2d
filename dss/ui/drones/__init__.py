"""The views of the drone page."""
