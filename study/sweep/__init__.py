"""Many trials over a grid of settings."""

DEFAULT_TRIALS = 20
DEFAULT_TIMEOUT = 60.0  # seconds that a cluster may be silent, or have no workers
