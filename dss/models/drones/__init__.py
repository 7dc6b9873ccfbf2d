"""Trucks that carry drones (Ma, Tsang and Lee 2025)."""
