"""The run file, and the one loop that drives any model into it."""
