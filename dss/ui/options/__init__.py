"""The views of the service-option page."""
