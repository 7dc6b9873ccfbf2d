"""What every vehicle does, stop by stop: the one form in which plans are priced and checked."""
