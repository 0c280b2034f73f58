"""Node 2: it hears the channel and acts."""
