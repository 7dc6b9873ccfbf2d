"""Where dark stores open, and what they can promise."""
