"""Places addresses and postcodes that come without coordinates."""
