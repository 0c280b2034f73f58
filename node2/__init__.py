"""Node 2: it decodes the blocks from last to first, and acts."""
