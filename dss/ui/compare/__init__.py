"""Views of the delivery modes side by side."""
