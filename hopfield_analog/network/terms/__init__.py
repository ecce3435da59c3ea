"""The terms of the network equation, one to a file."""
