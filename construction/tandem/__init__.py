"""The construction of the tandem scheme."""
