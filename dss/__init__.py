"""Hexmile: a workbench for last-mile network decisions."""

__version__ = "0.2.0"
