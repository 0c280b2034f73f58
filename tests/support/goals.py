"""The benchmark's random goals, and its own Blahut–Arimoto."""

import runpy
from pathlib import Path
from types import SimpleNamespace

goals = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/goals.py")))
