"""A day of orders through a dispatcher."""
