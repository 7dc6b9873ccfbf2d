"""The learned allocation of Wang (2024), 3.4: propose who visits what, then restore a plan."""
