"""Who delivers a batch of orders: in-house or platform riders."""
