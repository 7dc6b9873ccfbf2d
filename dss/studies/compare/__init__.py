"""The same orders, served in every way that Hexmile models."""
