"""The views of the pickup-site page."""
