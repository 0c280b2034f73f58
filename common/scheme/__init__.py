"""The parts of the scheme that more than one role must agree on."""
