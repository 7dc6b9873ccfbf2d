"""Keeping work: a project and its file, its scenarios, and the samples to begin with."""
