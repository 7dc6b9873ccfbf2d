"""Plans that a planner has edited."""
