"""In-house and platform riders for one batch of orders (Tavana et al. 2026)."""
