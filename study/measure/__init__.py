"""From a log of a link to a model of its channel."""
