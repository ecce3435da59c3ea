"""The proven optimum, which every other solver is judged by."""
