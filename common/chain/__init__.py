"""The bit layouts of the two schemes that chain their blocks: the paper's, and the list scheme."""
