"""Van routes with a choice of service options (Pourmohammadreza and Akbari Jokar 2024)."""
