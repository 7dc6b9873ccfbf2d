"""Views of simulated days."""
