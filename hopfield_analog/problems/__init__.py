"""0-1 problems, and how to show an answer in each problem's terms."""
