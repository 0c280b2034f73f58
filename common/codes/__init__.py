"""Stages, and the plan of each scheme: all on which the roles must agree."""
