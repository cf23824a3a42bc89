"""Figures, drawn from tables. Nothing here opens a window or needs a display."""
