"""Sweeps: their grid, their folder, their statistics and their cluster."""
