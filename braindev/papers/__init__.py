"""One module for each paper: its experiments, its figures, and its claims as checks."""
