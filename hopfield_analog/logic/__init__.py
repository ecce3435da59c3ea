"""Timers, registers and other logic, which a standalone circuit and the held read-out have."""
