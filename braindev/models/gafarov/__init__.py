"""Gafarov's (2018) model: neurites grow towards active neurons."""
