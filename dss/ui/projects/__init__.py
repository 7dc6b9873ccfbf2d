"""Choosing and keeping work: cities, saved projects and scenarios."""
