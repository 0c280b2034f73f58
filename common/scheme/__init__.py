"""What every scheme is made of, and what more than one role must agree on."""
