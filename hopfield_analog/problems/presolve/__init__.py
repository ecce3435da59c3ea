"""Rewrites of a model, between the user and the bits. Each is exact, keeps an optimum, and can be undone."""
