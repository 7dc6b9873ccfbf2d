"""Views of many plans at once: sweeps, break-even curves and fronts."""
