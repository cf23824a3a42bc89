"""What is to be explained: a run, a recording or a table of values."""
