"""Readers that turn users' files into problems and options."""
