"""Seeded runs of the circuit and of the software methods, behind one result type."""
