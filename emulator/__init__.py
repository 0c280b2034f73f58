"""Empirical coordination with polar codes."""
