"""Experiments in one process: simulation, sweeps and the solver."""
