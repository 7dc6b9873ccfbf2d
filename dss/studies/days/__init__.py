"""Whole days of orders, as Compare and Day simulation both plan them."""
