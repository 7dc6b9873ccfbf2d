"""Kilometres, minutes and ways between places, for a type of vehicle and an hour."""
