"""A whole day of orders, dispatched as they come in, and the shifts that it needs."""
