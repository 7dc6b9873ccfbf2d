"""Optimisation models over plain arrays, with no geography."""

from dss.compile_cache import choose_compile_cache

choose_compile_cache()
