"""The noisy channel between the nodes."""
