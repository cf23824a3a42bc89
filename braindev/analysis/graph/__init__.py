"""Measures of binary graphs, and the random graphs that they are compared with."""
