"""Captures from instruments and other simulators: reading them, scoring them, and holding them against the model."""
