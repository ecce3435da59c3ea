"""A fixed machine of programmable cells, on which a problem is only a configuration."""
