"""One reader for each format of recording. registry.py chooses among them."""
