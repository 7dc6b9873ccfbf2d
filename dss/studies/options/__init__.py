"""Home, another address or a pickup centre, for each customer."""
