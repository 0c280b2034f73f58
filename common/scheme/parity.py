"""The groups of blocks over which the bits V[parity] sum to zero."""

GROUP_BLOCKS = 16  # a larger group shares the cost among more, but more often has two failures


def group_of(block: int, k: int) -> range:
    """Return the blocks of this block's group. The groups are as equal in size as they can be."""
    groups = -(-k // GROUP_BLOCKS)
    index = (block * groups - 1) // k
    return range(index * k // groups + 1, (index + 1) * k // groups + 1)
