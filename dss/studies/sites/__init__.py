"""Which candidates become pickup centres."""
