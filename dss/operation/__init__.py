"""The planner's business: its prices, promise and vehicles, which every study reads."""
