"""Views and choices of the city's data: layers, zones, batches and sites."""
