"""Node 1: it sees the source and signals."""
