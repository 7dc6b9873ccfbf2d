"""The city as hexagons: their accessibility, and which of them may hold a site."""
