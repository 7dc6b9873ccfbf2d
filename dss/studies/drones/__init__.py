"""Punctuality, freshness and return time with trucks and drones."""
