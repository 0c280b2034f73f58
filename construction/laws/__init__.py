"""The laws that serve a goal best: U and its tables, for a given margin."""
