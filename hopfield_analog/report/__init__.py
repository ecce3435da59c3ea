"""Text, plots, CSV and HTML."""
