"""The key service: it deals the common randomness to both nodes."""
