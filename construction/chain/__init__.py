"""The constructions of the paper's scheme and of the list scheme."""
