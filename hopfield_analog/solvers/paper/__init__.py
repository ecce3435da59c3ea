"""The software methods of the paper: hn, hchn, sonn, sa and a local solver."""
