"""The functions that notebooks and scripts call. docs/reference/python.md shows them in use."""
