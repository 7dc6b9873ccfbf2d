"""Orders that leave a depot together: by van, through centres or keepers, or with drones."""
