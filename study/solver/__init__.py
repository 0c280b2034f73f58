"""From a goal to a scenario: the search for U."""
