"""From options to the plan of one circuit."""
