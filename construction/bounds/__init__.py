"""The two ends of a goal's scale: the best without coding, and what no scheme can beat."""
