"""Neighbours who keep parcels (Wang 2024, chapter 1)."""
