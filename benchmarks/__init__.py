"""Speed and memory, as ratios taken in one run. Start with `python -m benchmarks`."""
