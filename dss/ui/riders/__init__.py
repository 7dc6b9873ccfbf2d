"""The views of the rider page."""
