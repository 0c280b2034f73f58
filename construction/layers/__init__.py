"""The construction of the two-layer scheme and of the causal scheme."""
