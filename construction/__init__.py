"""From a scenario to the index sets, and what to expect of them."""
