"""The views of the keeper page."""
