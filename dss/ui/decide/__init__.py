"""The views that compare modes and scenarios, and hand results over."""
