"""The bit layouts of the two-layer scheme, and of the causal scheme that is built on it."""
