"""Ranking pickup sites by many criteria (Pourmohammadreza and Akbari Jokar 2024)."""
