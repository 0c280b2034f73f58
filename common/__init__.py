"""What the roles share. It imports nothing else of polarcoord."""
