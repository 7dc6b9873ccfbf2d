"""Separate deliveries, one delivery, or one with hand-overs."""
