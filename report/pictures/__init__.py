"""The page that shows one run."""

import os
import sys
from contextlib import suppress

# matplotlib will not import if MPLBACKEND names a backend that is not installed, as it does under
# every notebook that has an environment of its own. Our figures need no backend.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = _backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend  # for the program that has imported us
