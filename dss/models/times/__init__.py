"""Learns how long things take from times that were observed."""
