"""The waiting experiment of Wang (2024), 3.5.4: how long to gather multi-store orders."""
