"""Shared types and services. Imports nothing else of braindev."""
