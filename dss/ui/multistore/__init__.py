"""The views of the multi-store and simulation pages."""
