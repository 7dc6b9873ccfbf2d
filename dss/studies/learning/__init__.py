"""What the times in a planner's history say of their operation, and how far to trust it."""
