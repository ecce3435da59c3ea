"""The commands as Python calls, and the checks of their arguments."""
