"""Scenarios: the five tables, and the laws that follow from them."""
